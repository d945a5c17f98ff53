package markup

import (
	"bytes"

	"github.com/yuin/goldmark/ast"
	extast "github.com/yuin/goldmark/extension/ast"
	"github.com/yuin/goldmark/parser"
	"github.com/yuin/goldmark/text"
)

// Several goldmark parsers take quadratic time or memory on some inputs. Each is therefore charged its worst-case
// cost from one budget per text, in units of about one byte read. Markup that exceeds the budget stays plain text.
// The budget is not a timeout, so the same source always gives the same tree.
const (
	workBudget = 48 << 20
	maxNesting = 32 // the maximum depth of quotes, lists, list items and footnotes

	containerCost = 200    // goldmark keeps a record for each open container block on each line
	footnoteCost  = 50_000 // every reference to a footnote searches all footnotes
	cellCost      = 1200   // short rows are padded, so cells can outnumber bytes
	lineCost      = 400    // an inline parser that reads past its line creates a node for each line
	linkByteCost  = 64     // each use of a link definition repeats it in the output
)

func (s *parseState) spend(cost int) bool {
	if cost > s.budget {
		return false
	}
	s.budget -= cost
	return true
}

// meteredContainer applies the budget and the nesting limit to a block parser whose blocks contain other blocks.
type meteredContainer struct {
	parser.BlockParser
	cost int
}

func (m meteredContainer) Open(parent ast.Node, reader text.Reader, pc parser.Context) (ast.Node, parser.State) {
	depth := 0
	for above := parent.Parent(); above != nil; above = above.Parent() {
		depth++
	}
	// Refuse a new container if it is too deep or would use the half of the budget that is reserved for the blocks' contents.
	// Never refuse directly inside a list: the list was already charged for its next item, and its parser must see that line.
	if parent.Kind() != ast.KindList && (depth >= maxNesting || stateOf(pc).budget < m.cost+workBudget/2) {
		return nil, parser.NoChildren
	}
	node, next := m.BlockParser.Open(parent, reader, pc)
	if node != nil {
		stateOf(pc).spend(m.cost)
	}
	return node, next
}

func (m meteredContainer) Continue(node ast.Node, reader text.Reader, pc parser.Context) parser.State {
	if !stateOf(pc).spend(containerCost) {
		return parser.Close
	}
	return m.BlockParser.Continue(node, reader, pc)
}

// meteredInline applies the budget to an inline parser that may read the rest of its line and revisit all earlier nodes of the block.
type meteredInline struct{ parser.InlineParser }

func (m meteredInline) Parse(parent ast.Node, block text.Reader, pc parser.Context) ast.Node {
	state := stateOf(pc)
	if state.block != parent {
		state.block, state.marks = parent, 0
	}
	state.marks++
	_, rest := block.Position()
	if !state.spend(rest.Len() + 2*state.marks + parent.Lines().Len()) {
		return nil
	}
	node := m.InlineParser.Parse(parent, meteredReader{block, state}, pc)
	switch link := node.(type) {
	case *extast.FootnoteLink:
		state.budget -= footnoteCost / 4
	case *ast.Link:
		state.budget -= linkByteCost * (len(link.Destination) + len(link.Title))
	case *ast.Image:
		state.budget -= linkByteCost * (len(link.Destination) + len(link.Title))
	}
	return node
}

// CloseBlock lets the link parser turn its unmatched brackets back into text.
func (m meteredInline) CloseBlock(parent ast.Node, block text.Reader, pc parser.Context) {
	if closer, ok := m.InlineParser.(parser.CloseBlocker); ok {
		closer.CloseBlock(parent, block, pc)
	}
}

// meteredReader charges for each additional line that an inline parser reads while looking for its closing delimiter.
type meteredReader struct {
	text.Reader
	state *parseState
}

func (r meteredReader) AdvanceLine() {
	r.Reader.AdvanceLine()
	_, line := r.Position()
	r.state.budget -= lineCost + max(line.Len(), 0)
}

// meteredTransformer skips a paragraph transformer when its cost exceeds the remaining budget.
type meteredTransformer struct {
	parser.ParagraphTransformer
	cost func(lines *text.Segments, source []byte, state *parseState) int
}

func (m meteredTransformer) Transform(node *ast.Paragraph, reader text.Reader, pc parser.Context) {
	if state := stateOf(pc); state.spend(m.cost(node.Lines(), reader.Source(), state)) {
		m.ParagraphTransformer.Transform(node, reader, pc)
	}
}

// definitionsCost estimates the cost of link definitions. Parsing each one shifts all the lines after it.
func definitionsCost(lines *text.Segments, source []byte, _ *parseState) int {
	definitions := 0
	for i := range lines.Len() {
		if line := lines.At(i); bytes.Contains(line.Value(source), []byte("]:")) {
			definitions++
		}
	}
	return 2 * definitions * lines.Len()
}

// tableCost estimates the cost of a table: its cells, and its escaped pipes, which goldmark compares pairwise.
func tableCost(lines *text.Segments, source []byte, state *parseState) int {
	cells, before := 0, state.escapedPipes
	for i := range lines.Len() {
		segment := lines.At(i)
		line := segment.Value(source)
		state.escapedPipes += bytes.Count(line, []byte(`\|`))
		if i > 0 && bytes.ContainsRune(line, '-') && len(bytes.Trim(line, "|-: \t\n\v\f\r")) == 0 {
			columns := bytes.Count(bytes.Trim(line, "| \t\n"), []byte("|")) + 1
			cells = max(cells, columns*(lines.Len()-i))
		}
	}
	return cells*cellCost + 2*(state.escapedPipes*state.escapedPipes-before*before)
}
