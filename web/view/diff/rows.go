package diff

import (
	"context"
	"html"
	"io"
	"strconv"

	"github.com/a-h/templ"

	"forge/models/repos/code"
)

// rows renders a file's hunks. A page may have 20,000 rows, so this is written by hand for speed, and must escape text itself.
func rows(v View, file *code.FileDiff, notes map[Position]templ.Component) templ.Component {
	return templ.ComponentFunc(func(ctx context.Context, w io.Writer) error {
		t := table{ctx: ctx, w: w, notes: notes, anchor: Anchor(file), columns: `3`}
		split := v.split()
		if split {
			t.columns = `4`
		}
		for _, hunk := range file.Hunks {
			t.write(`<tr class="hunk"><td colspan="`, t.columns, `">`, html.EscapeString(hunk.Header), `</td></tr>`)
			if split {
				hunk.Pairs(t.splitRow)
				continue
			}
			for i := range hunk.Lines {
				t.unifiedRow(&hunk.Lines[i])
			}
		}
		return t.err
	})
}

// excerptRows renders rows without ids, because the same lines may also appear elsewhere on the page.
func excerptRows(lines []code.DiffLine) templ.Component {
	return templ.ComponentFunc(func(_ context.Context, w io.Writer) error {
		t := table{w: w}
		for i := range lines {
			t.unifiedRow(&lines[i])
		}
		return t.err
	})
}

type table struct {
	ctx     context.Context
	w       io.Writer
	notes   map[Position]templ.Component
	anchor  string
	columns string
	err     error // the first write error
}

func (t *table) write(parts ...string) {
	for _, part := range parts {
		if t.err == nil {
			_, t.err = io.WriteString(t.w, part)
		}
	}
}

func (t *table) unifiedRow(line *code.DiffLine) {
	t.write(`<tr>`)
	t.number("L", line.Old)
	t.number("R", line.New)
	t.text(line)
	t.write(`</tr>`)
	t.below(line)
}

func (t *table) splitRow(left, right *code.DiffLine) bool {
	const missing = `<td></td><td class="gap"></td>`
	t.write(`<tr>`)
	if left == nil {
		t.write(missing)
	} else {
		t.number("L", left.Old)
		t.text(left)
	}
	if right == nil {
		t.write(missing)
	} else {
		t.number("R", right.New)
		t.text(right)
	}
	t.write(`</tr>`)
	if left != right {
		t.below(left)
	}
	t.below(right)
	return t.err == nil
}

func (t *table) number(side string, number int) {
	if number == 0 {
		t.write(`<td></td>`)
		return
	}
	digits := strconv.Itoa(number)
	if t.anchor == "" {
		t.write(`<td class="number">`, digits, `</td>`)
		return
	}
	t.write(`<td id="`, t.anchor, side, digits, `">`, digits, `</td>`)
}

func (t *table) text(line *code.DiffLine) {
	switch line.Kind {
	case code.Added:
		t.write(`<td class="ins">`)
	case code.Removed:
		t.write(`<td class="del">`)
	default:
		t.write(`<td class="same">`)
	}
	t.write(line.HTML)
	if line.NoNewline {
		t.write(`<small>No newline at the end</small>`)
	}
	t.write(`</td>`)
}

func (t *table) below(line *code.DiffLine) {
	if line == nil || len(t.notes) == 0 {
		return
	}
	for _, place := range []Position{{true, line.Old}, {false, line.New}} {
		if note := t.notes[place]; note != nil {
			t.write(`<tr class="below"><td colspan="`, t.columns, `">`)
			if t.err == nil {
				t.err = note.Render(t.ctx, t.w)
			}
			t.write(`</td></tr>`)
		}
	}
}
