package markup

import (
	"regexp"
	"strings"

	"github.com/microcosm-cc/bluemonday"
)

// newPolicy returns the allowlist for all rendered HTML. It is applied last, so that a bug in an earlier step
// still cannot run script or load resources from another host.
func newPolicy() *bluemonday.Policy {
	policy := bluemonday.NewPolicy()
	everywhere := strings.Fields(inlineTags + " " + blockTags)
	policy.AllowNoAttrs().OnElements(everywhere...)
	policy.AllowRelativeURLs(true)
	policy.AllowURLSchemes("http", "https", "mailto")

	allow := func(attributes, values string, elements ...string) {
		policy.AllowAttrs(strings.Fields(attributes)...).Matching(regexp.MustCompile(`^(?s:` + values + `)$`)).OnElements(elements...)
	}
	allow("id", idPrefix+`\S+`, everywhere...)
	allow("dir", `ltr|rtl|auto`, everywhere...)
	allow("align", `(?i:left|right|center)`, "div", "p", "h1", "h2", "h3", "h4", "h5", "h6", "img", "td", "th")
	policy.AllowAttrs("title").OnElements("a", "abbr", "img", "span")
	policy.AllowAttrs("aria-label").OnElements("a", "input")

	policy.AllowAttrs("href").OnElements("a")
	allow("rel", `nofollow noreferrer`, "a")
	allow("class", `issue-link|user-mention|image-link|anchor|footnote-ref|footnote-backref`, "a")
	allow("role", `doc-noteref|doc-backlink|doc-endnotes`, "a", "div")

	allow("src", `/[^/\\\s]\S*`, "img")
	policy.AllowAttrs("alt").OnElements("img")
	allow("width height", `\d{1,4}(%|px)?`, "img")
	allow("loading", `lazy`, "img")

	allow("class", `footnotes|markdown-alert markdown-alert-[a-z]+`, "div")
	allow("class", `markdown-alert-title`, "p")
	allow("class", `chroma`, "pre")
	allow("class", `language-[\w+#.-]+`, "code")
	allow("class", `[a-z][a-z0-9]{0,2}`, "span")
	allow("tabindex", `0`, "pre", "table")
	allow("colspan rowspan", `\d{1,2}`, "td", "th")
	allow("start", `\d{1,9}`, "ol")
	allow("open", `|open|true`, "details")

	allow("class", `contains-task-list|task-list-item|task-list-item-checkbox`, "ul", "ol", "li", "input")
	allow("type", `checkbox`, "input")
	allow("data-task", `\d+`, "input")
	allow("checked disabled", ``, "input")
	return policy
}
