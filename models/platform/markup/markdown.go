package markup

import (
	"bytes"
	"strings"

	"github.com/yuin/goldmark"
	emoji "github.com/yuin/goldmark-emoji"
	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/extension"
	"github.com/yuin/goldmark/parser"
	"github.com/yuin/goldmark/renderer"
	goldhtml "github.com/yuin/goldmark/renderer/html"
	"github.com/yuin/goldmark/text"
	"github.com/yuin/goldmark/util"
	"golang.org/x/net/html"
)

// maxSourceBytes is twice the largest size of a comment. A longer document is shown as plain text.
const maxSourceBytes = 512 << 10

// newMarkdown assembles GitHub Flavored Markdown from individual parsers, so that each expensive one can be charged to the budget.
func newMarkdown() goldmark.Markdown {
	syntax := parser.NewParser(
		parser.WithBlockParsers(inOrder[parser.BlockParser](
			parser.NewSetextHeadingParser(),
			parser.NewThematicBreakParser(),
			meteredContainer{parser.NewListParser(), containerCost},
			parser.NewListItemParser(),
			parser.NewCodeBlockParser(),
			parser.NewATXHeadingParser(),
			parser.NewFencedCodeBlockParser(),
			meteredContainer{parser.NewBlockquoteParser(), containerCost},
			parser.NewHTMLBlockParser(),
			meteredContainer{extension.NewFootnoteBlockParser(), footnoteCost},
			parser.NewParagraphParser(),
		)...),
		parser.WithInlineParsers(inOrder[parser.InlineParser](
			taskParser{},
			meteredInline{parser.NewCodeSpanParser()},
			meteredInline{extension.NewFootnoteParser()},
			meteredInline{parser.NewLinkParser()},
			meteredInline{parser.NewAutoLinkParser()},
			meteredInline{parser.NewRawHTMLParser()},
			meteredInline{parser.NewEmphasisParser()},
			meteredInline{extension.NewStrikethroughParser()},
			bareURLParser{},
			emoji.NewParser(),
		)...),
		parser.WithParagraphTransformers(inOrder[parser.ParagraphTransformer](
			meteredTransformer{parser.LinkReferenceParagraphTransformer, definitionsCost},
			meteredTransformer{extension.NewTableParagraphTransformer(), tableCost},
		)...),
		parser.WithASTTransformers(inOrder(extension.NewTableASTTransformer(), extension.NewFootnoteASTTransformer())...),
	)
	output := renderer.NewRenderer(renderer.WithNodeRenderers(inOrder[renderer.NodeRenderer](
		rawHTMLRenderer{},
		taskRenderer{},
		extension.NewTableHTMLRenderer(extension.WithTableCellAlignMethod(extension.TableCellAlignAttribute)),
		extension.NewStrikethroughHTMLRenderer(),
		extension.NewFootnoteHTMLRenderer(),
		emoji.NewHTMLRenderer(),
		goldhtml.NewRenderer(),
	)...))
	return goldmark.New(goldmark.WithParser(syntax), goldmark.WithRenderer(output))
}

// inOrder gives each part precedence over those after it.
func inOrder[Part any](parts ...Part) []util.PrioritizedValue {
	ranked := make([]util.PrioritizedValue, len(parts))
	for rank, part := range parts {
		ranked[rank] = util.Prioritized(part, rank)
	}
	return ranked
}

// render converts Markdown to HTML that has only permitted tags and attributes, but may be badly nested.
func (p *Parser) render(source string, hardBreaks bool) string {
	source = strings.ReplaceAll(strings.ReplaceAll(strings.TrimPrefix(source, "\uFEFF"), "\r\n", "\n"), "\r", "\n")
	source = strings.ToValidUTF8(strings.ReplaceAll(source, "\x00", "\uFFFD"), "\uFFFD")
	if len(source) <= maxSourceBytes {
		var out bytes.Buffer
		raw := []byte(source)
		tree, _ := p.syntaxTree(raw)
		if hardBreaks {
			hardenLineBreaks(tree)
		}
		if err := p.markdown().Renderer().Render(&out, raw, tree); err == nil {
			return out.String()
		}
	}
	return "<pre>" + html.EscapeString(source) + "</pre>"
}

func hardenLineBreaks(node ast.Node) {
	if line, ok := node.(*ast.Text); ok && line.SoftLineBreak() {
		line.SetHardLineBreak(true)
	}
	for child := node.FirstChild(); child != nil; child = child.NextSibling() {
		hardenLineBreaks(child)
	}
}

// syntaxTree parses source and returns its task boxes in the order of their indexes.
func (p *Parser) syntaxTree(source []byte) (ast.Node, []*taskBox) {
	state := &parseState{Context: parser.NewContext(), source: string(source), budget: workBudget}
	return p.markdown().Parser().Parse(text.NewReader(source), parser.WithContext(state)), state.tasks
}

// parseState is the parser.Context that goldmark passes to every parser during one parse.
type parseState struct {
	parser.Context
	source string
	tasks  []*taskBox

	budget       int
	block        ast.Node // the block whose inline content is being parsed
	marks        int      // inline parser calls so far in block
	escapedPipes int
}

func stateOf(pc parser.Context) *parseState {
	state, _ := pc.(*parseState)
	return state
}

// bareURLParser stops the _, * and : inside a URL from being parsed as markup. The scanner turns the URL into a link later.
type bareURLParser struct{}

func (bareURLParser) Trigger() []byte { return []byte{':', '.'} }

func (bareURLParser) Parse(_ ast.Node, block text.Reader, pc parser.Context) ast.Node {
	_, rest := block.Position()
	source := stateOf(pc).source[:rest.Stop]
	if _, ok := urlStart(source, rest.Start); !ok || rest.Padding > 0 {
		return nil
	}
	end := urlEnd(source, rest.Start)
	block.Advance(end - rest.Start)
	return ast.NewTextSegment(rest.WithStop(end))
}
