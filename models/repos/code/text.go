package code

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"forge/models/platform/git"
	"forge/models/platform/text"
)

// DisplayName converts a file or ref name for display: to valid UTF-8, with a visible symbol for each control character.
func DisplayName(name string) string {
	return strings.Map(func(r rune) rune {
		if r < ' ' {
			return '␀' + r
		}
		return r
	}, git.ToUTF8(name))
}

// Truncate cuts valid UTF-8 to at most limit bytes at a character boundary, and appends "…" if it cut anything.
func Truncate(s string, limit int) string {
	if len(s) <= limit {
		return s
	}
	for limit > 0 && !utf8.RuneStart(s[limit]) {
		limit--
	}
	return s[:limit] + "…"
}

// SplitMessage splits a commit message into subject and body. The overflow of a very long subject goes to the start of the body.
func SplitMessage(message string) (subject, body string) {
	const maxSubject = 200
	subject, body, _ = strings.Cut(strings.TrimSpace(message), "\n")
	subject = strings.TrimSpace(subject)
	if len(subject) > maxSubject {
		short := Truncate(subject, maxSubject)
		subject, body = short, "…"+subject[len(short)-len("…"):]+"\n"+body
	}
	return subject, strings.Trim(body, "\r\n")
}

// decode converts a file's content to UTF-8, and returns its original encoding unless that is UTF-8. It reports
// false for a binary file.
func decode(raw []byte) (content, encoding string, ok bool) {
	if bytes.IndexByte(raw, 0) >= 0 || bytes.HasPrefix(raw, []byte{0xFF, 0xFE}) || bytes.HasPrefix(raw, []byte{0xFE, 0xFF}) {
		content, err := text.Decode(raw, "The file")
		// Binary data made of small numbers can look like UTF-16, but decodes to control characters.
		if err != nil || strings.ContainsFunc(content, func(r rune) bool { return r < '\b' || r > '\r' && r < 0x1b }) {
			return "", "", false
		}
		return content, "UTF-16", true
	}
	if utf8.Valid(raw) {
		return strings.TrimPrefix(string(raw), "\uFEFF"), "", true
	}
	return git.ToUTF8(string(raw)), "Not UTF-8", true
}

// trimPartialRune drops an incomplete character from the end of truncated UTF-8 or UTF-16.
func trimPartialRune(start []byte) []byte {
	if bytes.IndexByte(start, 0) >= 0 {
		return start[:len(start)&^1]
	}
	for back := 1; back < utf8.UTFMax && back <= len(start); back++ {
		if tail := start[len(start)-back:]; utf8.RuneStart(tail[0]) && !utf8.FullRune(tail) {
			return start[:len(start)-back]
		}
	}
	return start
}
