package output

import (
	"slices"
	"strconv"
	"strings"

	"golang.org/x/net/html"

	"forge/models/platform/collect"
	"forge/models/platform/text"
)

// maxProseWidth keeps lines readable in a wide terminal.
const maxProseWidth = 100

// Markdown prints the source text to a pipe. For a terminal it lays out the rendered HTML, which is limited in size. HTML entities are
// decoded before control characters are replaced, so a text cannot smuggle in an escape sequence.
// Links that start with a slash are prefixed with siteURL.
func (p *Printer) Markdown(source, rendered, siteURL string) {
	if !p.terminal {
		p.Text(source)
		return
	}
	root, err := html.Parse(strings.NewReader(rendered))
	if err != nil {
		p.Text(source)
		return
	}
	d := document{printer: p, siteURL: siteURL, margins: []margin{{first: Plain("  "), rest: Plain("  ")}}}
	d.children(root, "")
	d.endLine()
}

// document lays out HTML for a terminal. Inline content is buffered in the pending field until its block ends.
type document struct {
	printer *Printer
	siteURL string
	margins []margin
	pending []Span
	started bool // a line has been printed
	gapAt   int  // if not 0, an empty line is due before the next line, prefixed with the first gapAt margins
}

// margin is the prefix that a list item or a quotation puts before its first line and its other lines.
type margin struct{ first, rest Span }

func (d *document) children(parent *html.Node, style Style) {
	for node := range parent.ChildNodes() {
		switch {
		case node.Type == html.TextNode:
			d.pending = append(d.pending, style.Of(node.Data))
		case node.Type == html.ElementNode && !d.block(node, style):
			d.inline(node, style)
		}
	}
}

// block prints node if it is a block element, and reports whether it was one.
func (d *document) block(node *html.Node, style Style) bool {
	switch node.Data {
	case "h1", "h2", "h3", "h4", "h5", "h6":
		d.spaced(func() { d.children(node, style.and(Bold).and(Blue)) })
	case "p", "div", "dl", "details", "blockquote":
		switch class := attribute(node, "class"); {
		case class == "markdown-alert-title":
			d.children(node, style.and(Bold))
			d.endLine()
		case node.Data == "blockquote" || strings.HasPrefix(class, "markdown-alert"):
			d.spaced(func() { d.indented(margin{Faint.Of("│ "), Faint.Of("│ ")}, node, style) })
		default:
			d.spaced(func() { d.children(node, style) })
		}
	case "summary", "dt":
		d.indented(margin{Faint.Of("▾ "), Plain("  ")}, node, style.and(Bold))
	case "dd":
		d.indented(margin{Plain("  "), Plain("  ")}, node, style)
	case "ul", "ol":
		if node.Parent.Data == "li" {
			d.list(node, style)
		} else {
			d.spaced(func() { d.list(node, style) })
		}
	case "pre":
		d.spaced(func() { d.code(node) })
	case "table":
		d.spaced(func() { d.table(node) })
	case "hr":
		d.spaced(func() { d.print(Faint.Of(strings.Repeat("─", d.availableWidth()))) })
	default:
		return false
	}
	return true
}

// spaced puts an empty line before and after the output of the callback.
func (d *document) spaced(content func()) {
	d.endLine()
	if d.gapAt == 0 {
		d.gapAt = len(d.margins)
	}
	content()
	d.endLine()
	d.gapAt = len(d.margins)
}

func (d *document) indented(m margin, node *html.Node, style Style) {
	d.endLine()
	if d.availableWidth() < minWidth {
		m = margin{}
	}
	d.margins = append(d.margins, m)
	d.children(node, style)
	d.endLine()
	d.margins = d.margins[:len(d.margins)-1]
	d.gapAt = min(d.gapAt, len(d.margins))
}

func (d *document) list(node *html.Node, style Style) {
	number, err := strconv.Atoi(attribute(node, "start"))
	if err != nil {
		number = 1
	}
	for item := range node.ChildNodes() {
		if item.Type != html.ElementNode {
			continue
		}
		marker := "• "
		if node.Data == "ol" {
			marker = strconv.Itoa(number) + ". "
		}
		d.indented(margin{Faint.Of(marker), Plain(strings.Repeat(" ", widthOf([]Span{Plain(marker)})))}, item, style)
		number++
	}
}

// code prints a code block. It is not wrapped, so that it can be copied.
func (d *document) code(node *html.Node) {
	var line []Span
	for leaf := range node.Descendants() {
		if leaf.Type != html.TextNode {
			continue
		}
		for piece := range strings.Lines(text.ForTerminal(leaf.Data)) {
			piece, ends := strings.CutSuffix(piece, "\n")
			line = append(line, tokenStyle(leaf.Parent).Of(strings.ReplaceAll(piece, "\t", "    ")))
			if ends {
				d.print(slices.Insert(line, 0, Plain("  "))...)
				line = nil
			}
		}
	}
	if len(line) > 0 {
		d.print(slices.Insert(line, 0, Plain("  "))...)
	}
}

// table prints aligned columns, or one line for each cell if the columns are too wide for the terminal.
func (d *document) table(node *html.Node) {
	var table Table
	for row := range node.Descendants() {
		if row.Type != html.ElementNode || row.Data != "tr" {
			continue
		}
		var cells []Cell
		for cell := range row.ChildNodes() {
			if cell.Type == html.ElementNode {
				cells = append(cells, d.spansOf(cell))
			}
		}
		table.Cells(cells...)
	}
	lines := table.layout(maxWidth)
	if !slices.ContainsFunc(lines, func(line []Span) bool { return widthOf(line) > d.availableWidth() }) {
		for _, line := range lines {
			d.print(line...)
		}
		return
	}
	for _, row := range table.rows {
		d.spaced(func() {
			for _, cell := range row {
				d.pending = cell
				d.endLine()
			}
		})
	}
}

func (d *document) availableWidth() int {
	room := min(d.printer.width, maxProseWidth)
	for _, m := range d.margins {
		room -= widthOf([]Span{m.rest})
	}
	return room
}

func (d *document) endLine() {
	if len(d.pending) == 0 {
		return
	}
	lines := wrap(clean(d.pending), d.availableWidth())
	d.pending = nil
	for _, line := range lines {
		d.print(line...)
	}
}

func (d *document) print(spans ...Span) {
	if d.started && d.gapAt > 0 {
		d.printGap()
	}
	var line []Span
	for i, m := range d.margins {
		line = append(line, m.first)
		d.margins[i].first = m.rest
	}
	d.printer.Line(append(line, spans...)...)
	d.started, d.gapAt = true, 0
}

// printGap prints an empty line that continues the bars of the enclosing quotations.
func (d *document) printGap() {
	line := collect.Map(d.margins[:d.gapAt], func(m margin) Span { return m.rest })
	for len(line) > 0 && strings.TrimSpace(line[len(line)-1].text) == "" {
		line = line[:len(line)-1]
	}
	d.printer.Line(line...)
}
