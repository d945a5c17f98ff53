// Package text validates and normalizes user input to clean UTF-8, and makes user text safe to print in a terminal.
package text

import (
	"bytes"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"

	"forge/models"
)

// Read decodes all of r, and refuses it as soon as it passes limit bytes.
// The last argument names the input in error messages, such as "Standard input".
func Read(r io.Reader, limit int, what string) (string, error) {
	raw, err := io.ReadAll(io.LimitReader(r, int64(limit)+1))
	if err != nil {
		return "", err
	}
	if len(raw) > limit {
		return "", models.TooLarge("%s is larger than the limit of %s.", what, models.FormatBytes(limit))
	}
	return Decode(raw, what)
}

// Decode converts a file to UTF-8 with \n line endings. It accepts UTF-8 or UTF-16, with or without a byte-order
// mark. It rejects legacy code pages, because the bytes do not say which one was used.
func Decode(raw []byte, what string) (string, error) {
	if order, ok := utf16Order(raw); ok {
		decoded, err := unicode.UTF16(order, unicode.UseBOM).NewDecoder().Bytes(raw)
		if err != nil || len(raw)%2 != 0 || lostCharacters(raw, decoded, order) {
			return "", models.Invalid("%s looks like UTF-16 but is damaged or cut short. Save it as UTF-8.", what)
		}
		raw = decoded
	}
	clean := normalizeLines(strings.TrimPrefix(string(raw), "\uFEFF"))
	if err := check(clean, what); err != nil {
		return "", err
	}
	return clean, nil
}

// utf16Order detects UTF-16 and its byte order from the byte-order mark, or else from the zero bytes:
// in Latin text, the high byte of most characters is zero, and the low byte almost never is.
func utf16Order(raw []byte) (unicode.Endianness, bool) {
	switch {
	case bytes.HasPrefix(raw, []byte{0xFF, 0xFE}):
		return unicode.LittleEndian, true
	case bytes.HasPrefix(raw, []byte{0xFE, 0xFF}):
		return unicode.BigEndian, true
	case len(raw) < 4 || len(raw)%2 != 0:
		return unicode.LittleEndian, false
	}
	var zeros [2]int
	for i, b := range raw {
		if b == 0 {
			zeros[i%2]++
		}
	}
	most, few := len(raw)/4, len(raw)/64
	if zeros[0] > most && zeros[1] <= few {
		return unicode.BigEndian, true
	}
	return unicode.LittleEndian, zeros[1] > most && zeros[0] <= few
}

// lostCharacters reports whether the decoder replaced invalid input with U+FFFD, which it does instead of failing.
func lostCharacters(raw, decoded []byte, order unicode.Endianness) bool {
	replacement := "\xFD\xFF"
	if order == unicode.BigEndian {
		replacement = "\xFF\xFD"
	}
	return bytes.Count(decoded, []byte("\uFFFD")) > bytes.Count(raw, []byte(replacement))
}

func normalizeLines(s string) string {
	return strings.ReplaceAll(strings.ReplaceAll(s, "\r\n", "\n"), "\r", "\n")
}

// check rejects NUL bytes and invalid UTF-8, which PostgreSQL would refuse or Bun would silently replace.
func check(s, what string) *models.Error {
	line := 1
	for i, r := range s {
		switch {
		case r == '\n':
			line++
		case r == 0:
			return models.Invalid("%s contains a NUL byte on line %d, so it is not text.", what, line)
		case r == utf8.RuneError && !strings.HasPrefix(s[i:], "\uFFFD"):
			return models.Invalid("%s is not valid UTF-8: byte 0x%02X on line %d may be from a code page such as Windows-1252. Save it as UTF-8.",
				what, s[i], line)
		}
	}
	return nil
}
