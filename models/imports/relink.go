package imports

import (
	"regexp"
	"slices"
	"strings"

	"forge/models/markup"
)

// relink respells references such as octo/api#12 for an organization that has another name here.
func (r *run) relink(body string) string {
	from := r.row.Source
	if strings.EqualFold(from, r.owner.Slug()) || !strings.Contains(strings.ToLower(body), strings.ToLower(from)+"/") {
		return body
	}
	references := r.p.Markup.Parse(body, markup.Context{Repo: r.repo.FullName()}).References()
	pattern := regexp.MustCompile(`(?i)(^|[^\w./-])` + regexp.QuoteMeta(from) + `/([\w.-]+)#(\d+)`)
	return pattern.ReplaceAllStringFunc(body, func(match string) string {
		parts := pattern.FindStringSubmatch(match)
		if !slices.ContainsFunc(references, func(to markup.Reference) bool {
			return strings.EqualFold(to.Repo, parts[2]) && key(to.Number) == parts[3]
		}) {
			return match // it stands in code
		}
		return parts[1] + r.owner.Slug() + "/" + parts[2] + "#" + parts[3]
	})
}
