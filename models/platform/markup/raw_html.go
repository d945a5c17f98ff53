package markup

import (
	"bytes"
	"slices"
	"strings"

	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/renderer"
	"github.com/yuin/goldmark/util"
	"golang.org/x/net/html"
)

// rawHTMLRenderer filters user-written HTML before it is mixed with generated HTML, whose classes and roles users
// could otherwise forge.
type rawHTMLRenderer struct{}

func (rawHTMLRenderer) RegisterFuncs(registry renderer.NodeRendererFuncRegisterer) {
	registry.Register(ast.KindRawHTML, renderRawHTML)
	registry.Register(ast.KindHTMLBlock, renderRawHTML)
}

func renderRawHTML(out util.BufWriter, source []byte, node ast.Node, entering bool) (ast.WalkStatus, error) {
	if !entering {
		return ast.WalkContinue, nil
	}
	var raw []byte
	switch node := node.(type) {
	case *ast.RawHTML:
		raw = node.Segments.Value(source)
	case *ast.HTMLBlock:
		raw = node.Lines().Value(source)
		if node.HasClosure() {
			raw = slices.Concat(raw, node.ClosureLine.Value(source))
		}
	}
	_, err := out.WriteString(filterHTML(raw))
	return ast.WalkSkipChildren, err
}

// filterHTML keeps the permitted tags and attributes and drops comments. Any other tag is escaped, so the <T> of List<T> stays visible.
func filterHTML(raw []byte) string {
	var out strings.Builder
	tokens := html.NewTokenizer(bytes.NewReader(raw))
	for {
		kind := tokens.Next()
		tokens.NextIsNotRawText()
		typed := string(tokens.Raw())
		token := tokens.Token()
		isTag := kind == html.StartTagToken || kind == html.EndTagToken || kind == html.SelfClosingTagToken
		switch {
		case kind == html.ErrorToken:
			return out.String() + html.EscapeString(typed)
		case kind == html.CommentToken && strings.HasPrefix(typed, "<!--"):
		case kind == html.TextToken:
			out.WriteString(token.String())
		case isTag && listed(wrapperTags, token.Data):
		case isTag && (listed(inlineTags, token.Data) || listed(blockTags, token.Data)):
			token.Attr = slices.DeleteFunc(token.Attr, func(a html.Attribute) bool { return !isUserAttribute(a.Key) })
			out.WriteString(token.String())
		default:
			out.WriteString(html.EscapeString(typed))
		}
	}
}

// isUserAttribute reports whether users may set the attribute. The sanitizer further restricts its elements and values.
func isUserAttribute(attribute string) bool {
	switch attribute {
	case "href", "src", "alt", "title", "id", "name", "align", "width", "height", "colspan", "rowspan", "start", "open", "dir":
		return true
	}
	return false
}
