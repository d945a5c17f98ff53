package imports

import (
	"html"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"

	"forge/models"
	"forge/models/platform/markup"
)

// attachmentPattern matches the URLs under which the site at this origin, such as https://github.com, serves uploaded files.
func attachmentPattern(origin string) *regexp.Regexp {
	const (
		folder = `[\w-][\w.-]*`
		file   = `[\w%+~-](?:[\w.%+~-]*[\w%+~-])?`
	)
	onSite := `/(?:user-attachments/(?:assets|files/\d+)|storage/user/\d+/files|` + folder + `/` + folder + `/(?:assets|files)/\d+)/`
	onImageHost := `https://(?:user-images\.githubusercontent\.com|cloud\.githubusercontent\.com/assets)(?:/\d+)+/`
	return regexp.MustCompile(`(?:` + regexp.QuoteMeta(origin) + onSite + `|` + onImageHost + `)` + file)
}

// attachmentsIn returns the URLs of the uploaded files that Markdown shows or links to. It skips URLs that appear only in code.
func attachmentsIn(parser *markup.Parser, pattern *regexp.Regexp, body string) []string {
	addresses := pattern.FindAllString(body, -1)
	if len(addresses) == 0 {
		return nil
	}
	rendered := html.UnescapeString(parser.Parse(body, markup.Context{}).HTML())
	return slices.DeleteFunc(addresses, func(address string) bool {
		return attachmentName(address) == "" || !strings.Contains(rendered, `="`+address)
	})
}

// attachmentName returns the file name at the end of the URL, or "" if the decoded name has a slash or is only dots.
func attachmentName(address string) string {
	name, err := url.PathUnescape(path.Base(address))
	if err != nil || strings.ContainsAny(name, `/\`) || strings.Trim(name, ".") == "" {
		return ""
	}
	return name
}

// withAttachments replaces each source URL in body with the path of its copy. A bare URL becomes a Markdown link, because a bare path
// would not render as one.
func withAttachments(pattern *regexp.Regexp, body string, copies map[string]*models.Attachment) string {
	var out strings.Builder
	done := 0
	for _, match := range pattern.FindAllStringIndex(body, -1) {
		start, end := match[0], match[1]
		file := copies[body[start:end]]
		if file == nil {
			continue
		}
		replacement := file.Path()
		before := strings.TrimRight(strings.TrimSuffix(body[:start], "<"), " \t")
		isTarget := slices.ContainsFunc([]string{"](", "]:", `="`, `='`, "=", "["}, func(opening string) bool {
			return strings.HasSuffix(before, opening)
		})
		if !isTarget {
			replacement = file.Markdown()
			if strings.HasSuffix(body[:start], "<") && strings.HasPrefix(body[end:], ">") {
				start, end = start-1, end+1
			}
		}
		out.WriteString(body[done:start] + replacement)
		done = end
	}
	return out.String() + body[done:]
}
