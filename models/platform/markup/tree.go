package markup

import (
	"slices"
	"strings"

	"golang.org/x/net/html"
)

const maxTreeDepth = 64

// The elements that may appear in the output, separated by spaces.
const (
	inlineTags = "a abbr b bdi br cite code del dfn em i img ins kbd mark q s samp small span strike strong sub sup tt u var wbr"
	blockTags  = "blockquote caption dd details div dl dt figcaption figure h1 h2 h3 h4 h5 h6 hr li ol p pre summary table tbody td tfoot th thead tr ul"
	// wrapperTags are common in READMEs. The tags are dropped and their contents kept.
	wrapperTags = "article big center col colgroup font picture section source"
)

func listed(list, name string) bool {
	for word := range strings.SplitSeq(list, " ") {
		if word == name {
			return true
		}
	}
	return false
}

// treeBuilder builds a well-nested tree that a browser parses the same way, so that a comment cannot close an element of the page
// around it. html.Parse would do that too, but it reopens unclosed tags in every later paragraph, which can blow up the output.
type treeBuilder struct {
	open []*html.Node // the root first
}

func buildTree(markup string) *html.Node {
	root := &html.Node{Type: html.DocumentNode}
	b := treeBuilder{open: []*html.Node{root}}
	tokens := html.NewTokenizer(strings.NewReader(markup))
	for kind := tokens.Next(); kind != html.ErrorToken; kind = tokens.Next() {
		switch token := tokens.Token(); {
		case kind == html.TextToken:
			b.addText(token.Data)
		case kind == html.EndTagToken:
			b.close(token.Data)
		case b.prepareFor(token.Data):
			b.push(&html.Node{Type: html.ElementNode, Data: token.Data, Attr: token.Attr})
			if kind == html.SelfClosingTagToken || listed("br hr img input wbr", token.Data) {
				b.close(token.Data)
			}
		}
	}
	return root
}

func (b *treeBuilder) top() *html.Node { return b.open[len(b.open)-1] }

func (b *treeBuilder) push(node *html.Node) {
	b.top().AppendChild(node)
	b.open = append(b.open, node)
}

// innermost returns the depth of the innermost open element with one of the names, or 0.
func (b *treeBuilder) innermost(names ...string) int {
	depth := len(b.open) - 1
	for depth > 0 && !slices.Contains(names, b.open[depth].Data) {
		depth--
	}
	return depth
}

func (b *treeBuilder) close(names ...string) {
	if depth := b.innermost(names...); depth > 0 {
		b.open = b.open[:depth]
	}
}

func (b *treeBuilder) addText(text string) {
	if requiredChild(b.top().Data) != "" && strings.TrimSpace(text) == "" {
		return
	}
	b.openImplied("")
	b.top().AppendChild(textNode(text))
}

// prepareFor closes and opens elements as needed for name to be opened next, and reports whether it can be.
func (b *treeBuilder) prepareFor(name string) bool {
	parents := parentsOf(name)
	switch {
	case parents != nil:
		depth := b.innermost(parents...)
		if depth == 0 {
			return false
		}
		b.open = b.open[:depth+1]
		b.openImplied(parents[0])
		return true
	case name == "a":
		b.close("a")
	case isHeading(name):
		b.close("p")
		b.close("h1", "h2", "h3", "h4", "h5", "h6")
	case listed(blockTags, name):
		b.close("p")
	}
	// Code and links are kept at any depth, because they determine which text is scanned for references.
	if len(b.open) > maxTreeDepth && (name != "code" && name != "a" || b.innermost(name) > 0) {
		return false
	}
	b.openImplied("")
	return true
}

// openImplied opens the rows, cells and items that the author omitted. It stops at the named parent, or where text is allowed.
func (b *treeBuilder) openImplied(parent string) {
	for requiredChild(b.top().Data) != "" && !sameRole(b.top().Data, parent) {
		b.push(element(requiredChild(b.top().Data)))
	}
}

func sameRole(name, wanted string) bool {
	return name == wanted || wanted == "ul" && name == "ol" || wanted == "tbody" && (name == "thead" || name == "tfoot")
}

// parentsOf lists the elements that name must be inside, the usual one first.
func parentsOf(name string) []string {
	switch name {
	case "li":
		return []string{"ul", "ol"}
	case "dt", "dd":
		return []string{"dl"}
	case "summary":
		return []string{"details"}
	case "caption", "thead", "tbody", "tfoot":
		return []string{"table"}
	case "tr":
		return []string{"tbody", "thead", "tfoot", "table"}
	case "td", "th":
		return []string{"tr", "tbody", "thead", "tfoot", "table"}
	}
	return nil
}

// requiredChild returns the child that an element needs before it can contain text, or "" if it needs none.
func requiredChild(name string) string {
	switch name {
	case "ul", "ol":
		return "li"
	case "dl":
		return "dd"
	case "table":
		return "tbody"
	case "thead", "tbody", "tfoot":
		return "tr"
	case "tr":
		return "td"
	}
	return ""
}
