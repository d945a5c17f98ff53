package markup

import (
	"bytes"

	"github.com/yuin/goldmark/ast"
	extast "github.com/yuin/goldmark/extension/ast"
	"github.com/yuin/goldmark/parser"
	"github.com/yuin/goldmark/text"
)

// Several of goldmark's parts take quadratic time or memory on some shape of
// text. Each pays for its worst case out of one budget per text, in units of about
// one byte read, and markup that cannot be paid for stays text. No clock is
// involved, so a source always gives the same tree.
const (
	workBudget = 48 << 20
	maxNesting = 32 // of quotes, lists, list items and footnotes

	containerCost = 200    // per open container and line, which goldmark keeps a record of
	footnoteCost  = 50_000 // every reference to a footnote searches them all
	cellCost      = 1200   // short rows are filled up, so cells can outnumber bytes
	lineCost      = 400    // an inline part that reads on makes a node of each line
	linkByteCost  = 64     // each use of a link definition repeats it in the output
)

func (s *parseState) spend(cost int) bool {
	if cost > s.budget {
		return false
	}
	s.budget -= cost
	return true
}

// meteredContainer bounds a block that holds other blocks.
type meteredContainer struct {
	parser.BlockParser
	cost int
}

func (m meteredContainer) Open(parent ast.Node, reader text.Reader, pc parser.Context) (ast.Node, parser.State) {
	depth := 0
	for above := parent.Parent(); above != nil; above = above.Parent() {
		depth++
	}
	// Half the budget is kept for what the blocks hold. A list has already paid
	// for its next item, and its parser must see that line.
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

// meteredInline bounds a part that may read the rest of its line and walk all that came before it in the block.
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

// meteredReader charges for the further lines that an inline part reads in search of its end.
type meteredReader struct {
	text.Reader
	state *parseState
}

func (r meteredReader) AdvanceLine() {
	r.Reader.AdvanceLine()
	_, line := r.Position()
	r.state.budget -= lineCost + max(line.Len(), 0)
}

// meteredTransformer leaves a paragraph as it is when it costs too much.
type meteredTransformer struct {
	parser.ParagraphTransformer
	cost func(lines *text.Segments, source []byte, state *parseState) int
}

func (m meteredTransformer) Transform(node *ast.Paragraph, reader text.Reader, pc parser.Context) {
	if state := stateOf(pc); state.spend(m.cost(node.Lines(), reader.Source(), state)) {
		m.ParagraphTransformer.Transform(node, reader, pc)
	}
}

// definitionsCost prices link definitions, each of which moves all the lines after it.
func definitionsCost(lines *text.Segments, source []byte, _ *parseState) int {
	definitions := 0
	for i := range lines.Len() {
		if line := lines.At(i); bytes.Contains(line.Value(source), []byte("]:")) {
			definitions++
		}
	}
	return 2 * definitions * lines.Len()
}

// tableCost prices the cells under the first delimiter row, and the escaped pipes, which are all compared with each other.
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
