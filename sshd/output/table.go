package output

import (
	"slices"
	"strings"

	"forge/models/platform/collect"
)

const (
	columnGap      = 2
	minColumnWidth = 6
)

type Cell []Span

// Table collects rows for Printer.Table.
type Table struct {
	headers []string
	whole   []string
	rows    [][]Cell
}

// NewTable returns a table whose headers show in a terminal only.
func NewTable(headers ...string) *Table { return &Table{headers: headers} }

// NoTruncate names the columns that are never truncated, because users copy from them.
func (t *Table) NoTruncate(headers ...string) *Table {
	t.whole = headers
	return t
}

func (t *Table) Cells(cells ...Cell) {
	for i, cell := range cells {
		cells[i] = clean(cell)
	}
	t.rows = append(t.rows, cells)
}

// Table prints t: aligned and fitted in a terminal, else tab-separated with no header.
func (p *Printer) Table(t *Table) {
	if p.terminal {
		for _, line := range t.layout(p.width) {
			p.write(p.render(line) + "\n")
		}
		return
	}
	for _, row := range t.rows {
		cells := collect.Map(row, func(cell Cell) string { return p.render(cell) })
		p.write(strings.Join(cells, "\t") + "\n")
	}
}

func (t *Table) layout(width int) (lines [][]Span) {
	rows := t.rows
	if len(rows) > 0 && len(t.headers) > 0 {
		header := collect.Map(t.headers, func(name string) Cell { return Cell{Faint.and(Underline).Of(name)} })
		rows = append([][]Cell{header}, rows...)
	}
	widths := t.fit(rows, width)
	for _, row := range rows {
		var line []Span
		padding := 0
		for i, cell := range row {
			cell = truncate(cell, widths[i])
			if size := widthOf(cell); size > 0 {
				line = append(append(line, Plain(strings.Repeat(" ", padding))), cell...)
				padding = -size
			}
			padding += widths[i] + columnGap
		}
		lines = append(lines, line)
	}
	return lines
}

// fit returns the column widths. It narrows the widest columns until the table fits or they reach minColumnWidth.
func (t *Table) fit(rows [][]Cell, width int) (widths []int) {
	for _, row := range rows {
		for i, cell := range row {
			if i == len(widths) {
				widths = append(widths, 0)
			}
			widths[i] = max(widths[i], widthOf(cell))
		}
	}
	narrowed := func(most int) (result []int, total int) {
		for i, size := range widths {
			if i >= len(t.headers) || !slices.Contains(t.whole, t.headers[i]) {
				size = min(size, most)
			}
			result, total = append(result, size), total+size+columnGap
		}
		return result, total - columnGap
	}
	for most := width; ; most-- {
		if result, total := narrowed(most); total <= width || most <= minColumnWidth {
			return result
		}
	}
}

type Term struct{ Name, Meaning string }

// Terms prints an indented, aligned list of names and meanings, as in help. It is aligned in a pipe too.
func (p *Printer) Terms(terms []Term) {
	widest := 0
	for _, term := range terms {
		widest = max(widest, widthOf([]Span{Plain(term.Name)}))
	}
	for _, term := range terms {
		name := Cyan.Of(term.Name)
		lines := [][]Span{{Plain(term.Meaning)}}
		if room := p.width - widest - 2*columnGap; p.terminal && room >= minWidth && term.Meaning != "" {
			lines = wrap(lines[0], room)
		}
		for _, line := range lines {
			padding := strings.Repeat(" ", widest-widthOf([]Span{name})+columnGap)
			p.Line(append([]Span{Plain("  "), name, Plain(padding)}, line...)...)
			name = Span{}
		}
	}
}
