package markup

import (
	"strings"

	"golang.org/x/net/html"
)

// markAlerts turns each blockquote whose first line is a marker such as [!NOTE] into a GitHub-style alert.
func markAlerts(root *html.Node) {
	for _, quote := range elements(root, "blockquote") {
		first := quote.FirstChild
		if first != nil && first.Type == html.TextNode && strings.TrimSpace(first.Data) == "" {
			first = first.NextSibling
		}
		if !is(first, "p") || first.FirstChild == nil || first.FirstChild.Type != html.TextNode {
			continue
		}
		marker := first.FirstChild
		line, rest, wrapped := strings.Cut(marker.Data, "\n")
		title := alertTitle(line)
		if title == "" || !wrapped && marker.NextSibling != nil && !is(marker.NextSibling, "br") {
			continue
		}
		quote.Data = "div"
		setAttr(quote, "class", "markdown-alert markdown-alert-"+strings.ToLower(title))
		quote.InsertBefore(withText(element("p", "class", "markdown-alert-title"), title), first)
		marker.Data = rest
		if !wrapped && marker.NextSibling != nil {
			first.RemoveChild(marker.NextSibling)
		}
		if rest == "" && marker.NextSibling == nil {
			quote.RemoveChild(first)
		}
	}
}

func alertTitle(line string) string {
	for _, title := range []string{"Note", "Tip", "Important", "Warning", "Caution"} {
		if strings.EqualFold(strings.TrimSpace(line), "[!"+title+"]") {
			return title
		}
	}
	return ""
}
