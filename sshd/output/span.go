package output

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/clipperhouse/displaywidth"

	"forge/models/platform/collect"
	"forge/models/platform/text"
)

// Style is a text style, written as the parameters of an SGR escape sequence.
// The named colours come from the terminal's own palette, so they suit both light and dark themes.
type Style string

const (
	Bold      Style = "1"
	Faint     Style = "2"
	Italic    Style = "3"
	Underline Style = "4"
	Struck    Style = "9"
	Red       Style = "31"
	Green     Style = "32"
	Yellow    Style = "33"
	Blue      Style = "34"
	Magenta   Style = "35"
	Cyan      Style = "36"
)

// Badge returns a style with a background such as "d73a4a" and black or white text, whichever is easier to read.
func Badge(hex string) Style {
	rgb, err := strconv.ParseUint(hex, 16, 24)
	if err != nil {
		return ""
	}
	r, g, b := rgb>>16, rgb>>8&0xff, rgb&0xff
	const black, white = 16, 231
	ink := white
	if 299*r+587*g+114*b > 140_000 {
		ink = black
	}
	// Use the nearest of the 256 standard colours, since not every terminal has more.
	level := func(c uint64) uint64 { return (max(c, 35) - 35) / 40 }
	return Style(fmt.Sprintf("38;5;%d;48;5;%d", ink, 16+36*level(r)+6*level(g)+level(b)))
}

// Span is text in one style.
type Span struct {
	text  string
	style Style
}

func Plain(s string) Span { return Span{text: s} }

func (s Style) Of(content string) Span { return Span{content, s} }

func (s Style) and(other Style) Style {
	switch {
	case s == "":
		return other
	case other == "" || strings.Contains(";"+string(s)+";", ";"+string(other)+";"):
		return s
	}
	return s + ";" + other
}

func clean(spans []Span) []Span {
	return collect.Map(spans, func(span Span) Span { return Span{text.ForRow(span.text), span.style} })
}

func widthOf(spans []Span) (width int) {
	for _, span := range spans {
		width += displaywidth.String(span.text)
	}
	return width
}

// cut splits spans after at most width columns, between characters.
func cut(spans []Span, width int) (head, tail []Span) {
	for i, span := range spans {
		end := 0
		for characters := displaywidth.StringGraphemes(span.text); characters.Next(); end += len(characters.Value()) {
			width -= characters.Width()
			if width < 0 {
				return append(spans[:i:i], Span{span.text[:end], span.style}), append([]Span{{span.text[end:], span.style}}, spans[i+1:]...)
			}
		}
	}
	return spans, nil
}

func truncate(spans []Span, width int) []Span {
	if widthOf(spans) <= width {
		return spans
	}
	head, _ := cut(spans, width-1)
	return append(head, Plain("…"))
}

// wrap breaks spans into lines at spaces, and inside a word only if the word is wider than a line.
// A URL is never broken, so that the terminal still recognises it.
func wrap(spans []Span, width int) (lines [][]Span) {
	var line, word []Span
	var space Span
	used := 0
	place := func() {
		size := widthOf(word)
		if used > 0 && used+1+size > width {
			lines, line, used = append(lines, line), nil, 0
		}
		for size > width && !strings.Contains(word[0].text, "://") {
			var head []Span
			head, word = cut(word, width)
			lines, size = append(lines, head), size-widthOf(head)
		}
		if used > 0 {
			line, used = extend(line, space), used+1
		}
		line, used, word = extend(line, word...), used+size, nil
	}
	for _, span := range spans {
		for i, piece := range strings.Split(span.text, " ") {
			if i > 0 && len(word) > 0 {
				place()
				space = Span{" ", span.style}
			}
			if piece != "" {
				word = append(word, Span{piece, span.style})
			}
		}
	}
	if len(word) > 0 {
		place()
	}
	if len(line) > 0 {
		lines = append(lines, line)
	}
	return lines
}

// extend appends spans, merging adjacent spans that have the same style.
func extend(line []Span, spans ...Span) []Span {
	for _, span := range spans {
		if last := len(line) - 1; last >= 0 && line[last].style == span.style {
			line[last].text += span.text
		} else {
			line = append(line, span)
		}
	}
	return line
}
