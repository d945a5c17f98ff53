// Package output prints the output of commands: aligned and coloured for a terminal, tab-separated for a pipe, or as JSON.
// It replaces the control characters in all text, so the only escape sequences that reach a terminal come from this package.
package output

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"strings"
	"time"

	"forge/models/platform/text"
)

const (
	defaultWidth = 80
	minWidth     = 20
	maxWidth     = 1000

	clearLine = "\r\x1b[K"
)

type Terminal struct {
	Width int // 0 if the client does not know
	Color bool
}

// Printer writes one command's output. It buffers standard output, so that a short response is one packet.
type Printer struct {
	out      *bufio.Writer
	err      io.Writer
	terminal bool
	width    int
	color    bool
	status   bool // the cursor is on a line that Status printed
}

// New returns a printer for a terminal, or for a pipe if terminal is nil.
func New(stdout, stderr io.Writer, terminal *Terminal) *Printer {
	p := &Printer{width: defaultWidth}
	if terminal != nil {
		stdout, stderr = rawTerminal{stdout}, rawTerminal{stderr}
		p.terminal, p.color = true, terminal.Color
		if terminal.Width > 0 {
			p.width = min(max(terminal.Width, minWidth), maxWidth)
		}
	}
	p.out, p.err = bufio.NewWriterSize(stdout, 16<<10), stderr
	return p
}

// rawTerminal converts "\n" to "\r\n", because the client's terminal is in raw mode.
type rawTerminal struct{ io.Writer }

func (t rawTerminal) Write(data []byte) (int, error) {
	if _, err := t.Writer.Write(bytes.ReplaceAll(data, []byte("\n"), []byte("\r\n"))); err != nil {
		return 0, err
	}
	return len(data), nil
}

// IsTerminal reports whether the session has a terminal.
func (p *Printer) IsTerminal() bool { return p.terminal }

// Flush sends the buffered output. It returns an error if any write to standard output has failed.
func (p *Printer) Flush() error { return p.out.Flush() }

// Line prints one line, which is never wrapped, so that it can be copied.
func (p *Printer) Line(spans ...Span) { p.write(p.render(clean(spans)) + "\n") }

// Paragraph prints spans, wrapped to the terminal.
func (p *Printer) Paragraph(spans ...Span) {
	if !p.terminal {
		p.Line(spans...)
		return
	}
	for _, line := range wrap(clean(spans), p.width) {
		p.write(p.render(line) + "\n")
	}
}

// Hanging prints lead and then spans. In a terminal the spans wrap with a hanging indent as wide as lead.
func (p *Printer) Hanging(lead Span, spans ...Span) {
	lines, indent := [][]Span{spans}, widthOf([]Span{lead})
	if p.terminal {
		lines = wrap(clean(spans), max(p.width-indent, minWidth/2))
	}
	for _, line := range lines {
		p.Line(append([]Span{lead}, line...)...)
		lead = Plain(strings.Repeat(" ", indent))
	}
}

// Status prints a progress line on a terminal. The next output overwrites it.
func (p *Printer) Status(spans ...Span) {
	_ = p.Flush()
	// Leave the last column empty, because terminals differ on when they wrap.
	_, _ = io.WriteString(p.err, clearLine+p.render(truncate(clean(spans), p.width-1)))
	p.status = true
}

// endStatus returns the escape sequence that clears the status line, or "" if there is none.
func (p *Printer) endStatus() string {
	if !p.status {
		return ""
	}
	p.status = false
	return clearLine
}

// Text prints lines without wrapping, and adds a final newline if it is missing.
func (p *Printer) Text(lines string) {
	if lines != "" {
		p.write(strings.TrimSuffix(text.ForTerminal(lines), "\n") + "\n")
	}
}

// Raw prints data unchanged, for a program to read. The caller must make sure that it is safe for a terminal.
func (p *Printer) Raw(data string) { p.write(data) }

// Notef prints a line on standard error.
func (p *Printer) Notef(format string, args ...any) { p.remark(Plain(fmt.Sprintf(format, args...))) }

// Donef prints a success message on standard error.
func (p *Printer) Donef(format string, args ...any) {
	p.marked(Green.Of("✓ "), fmt.Sprintf(format, args...))
}

// Problem prints an error message on standard error.
func (p *Printer) Problem(message string) { p.marked(Red.Of("✗ "), message) }

func (p *Printer) marked(mark Span, message string) {
	if !p.terminal {
		mark = Span{}
	}
	p.remark(mark, Plain(message))
}

func (p *Printer) remark(spans ...Span) {
	// Flush first to keep the two streams in order. A write fails only if the client has gone, so errors are ignored.
	_ = p.Flush()
	_, _ = io.WriteString(p.err, p.endStatus()+p.render(clean(spans))+"\n")
}

// write ignores errors, because the buffer keeps the first error and Flush returns it.
func (p *Printer) write(s string) { _, _ = p.out.WriteString(p.endStatus() + s) }

func (p *Printer) render(spans []Span) string {
	var line strings.Builder
	for _, span := range spans {
		if p.color && span.style != "" && span.text != "" {
			line.WriteString("\x1b[" + string(span.style) + "m" + span.text + "\x1b[0m")
		} else {
			line.WriteString(span.text)
		}
	}
	return line.String()
}

// Time shows a moment as "3 hours ago" in a terminal and as RFC 3339 in a pipe.
func (p *Printer) Time(moment time.Time) Span {
	if !p.terminal {
		return Plain(moment.UTC().Format(time.RFC3339))
	}
	const day = 24 * time.Hour
	switch age := time.Since(moment); {
	case age < -time.Minute || age >= 30*day:
		return Faint.Of(moment.UTC().Format("2 Jan 2006"))
	case age < time.Minute:
		return Faint.Of("just now")
	case age < time.Hour:
		return Faint.Of(text.Count(int(age/time.Minute), "minute") + " ago")
	case age < day:
		return Faint.Of(text.Count(int(age/time.Hour), "hour") + " ago")
	default:
		return Faint.Of(text.Count(int(age/day), "day") + " ago")
	}
}
