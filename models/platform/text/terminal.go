package text

import (
	"strings"
	"unicode"
)

// ForTerminal replaces control characters with visible symbols, so that user text cannot inject escape sequences.
// Newlines and tabs stay.
func ForTerminal(s string) string {
	return strings.Map(func(r rune) rune {
		const controlPictures = 0x2400
		switch {
		case r == '\n' || r == '\t':
			return r
		case r < ' ':
			return controlPictures + r
		case unicode.IsControl(r), '\u202A' <= r && r <= '\u202E', '\u2066' <= r && r <= '\u2069':
			// The bidirectional overrides would reorder the rest of the row.
			return unicode.ReplacementChar
		}
		return r
	}, normalizeLines(s))
}

// ForRow is ForTerminal for text that must stay in one cell of one row.
func ForRow(s string) string {
	return strings.Map(func(r rune) rune {
		if r == '\n' || r == '\t' || r == '\u2028' || r == '\u2029' {
			return ' '
		}
		return r
	}, ForTerminal(s))
}
