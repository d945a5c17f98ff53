package markup

import (
	"strings"

	"golang.org/x/net/html"
)

// makeAccessible gives every link and summary an accessible name, and makes scrollable elements focusable by keyboard.
func makeAccessible(root *html.Node) {
	for _, node := range elements(root, "a", "summary", "pre", "table", "dl") {
		switch {
		case is(node, "pre", "table"):
			setAttr(node, "tabindex", "0")
		case is(node, "dl"):
			pairTerms(node)
		case attr(node, "class") == "footnote-backref":
			setAttr(node, "aria-label", "Back to the text")
		case attr(node, "aria-label") != "" || strings.TrimSpace(textOf(node)) != "":
		case is(node, "summary"):
			withText(node, "Details")
		default:
			withText(node, attr(node, "href"))
		}
	}
}

// pairTerms adds a missing dt or dd to a definition list. A list that is used only for indentation often lacks one.
func pairTerms(list *html.Node) {
	if is(list.FirstChild, "dd") {
		list.InsertBefore(element("dt"), list.FirstChild)
	}
	if is(list.LastChild, "dt") {
		list.AppendChild(element("dd"))
	}
}
