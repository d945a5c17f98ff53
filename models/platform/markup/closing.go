package markup

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// blanks are the characters allowed between a closing keyword and its reference. Pasted text often has no-break spaces.
const blanks = " \t\u00a0"

// markClosing sets Closes on each reference that follows a keyword such as "fixes", or continues a list that began with one.
func markClosing(text string, spans []span) {
	reverted := revertedSubjects(text)
	previousEnd, previousCloses := 0, false
	for i := range spans {
		found := &spans[i]
		for len(reverted) > 0 && reverted[0].end <= found.start {
			reverted = reverted[1:]
		}
		if found.kind == referenceSpan && (len(reverted) == 0 || found.start < reverted[0].start) {
			gap := text[previousEnd:found.start]
			if found.isURL {
				gap = strings.TrimSuffix(gap, "<")
			}
			found.reference.Closes = endsInKeyword(gap) || previousCloses && joinsList(gap)
		}
		previousEnd, previousCloses = found.end, found.reference.Closes
	}
}

func endsInKeyword(text string) bool {
	text = strings.TrimRight(strings.TrimSuffix(strings.TrimRight(text, blanks), ":"), blanks)
	before, keyword := cutLastWord(text)
	switch strings.ToLower(keyword) {
	case "close", "closes", "closed", "fix", "fixes", "fixed", "resolve", "resolves", "resolved":
		return !negates(before, keyword)
	}
	return false
}

func negates(before, keyword string) bool {
	before = strings.TrimRight(before, blanks+"*")
	// A line may wrap after "not", but a capitalized keyword on the next line starts a new sentence.
	if unicode.IsLower(rune(keyword[0])) {
		before = strings.TrimRight(strings.TrimSuffix(strings.TrimSuffix(before, "\n"), "\r"), blanks+"*")
	}
	_, word := cutLastWord(before)
	switch strings.ToLower(strings.Trim(word, "_")) {
	case "not", "cannot", "never", "partly", "partially":
		return true
	}
	return hasSuffixFold(before, "n't") || hasSuffixFold(before, "n’t")
}

// cutLastWord splits off the last word. Accented letters are part of a word, as in "préfixes". A character from a
// script written without spaces, such as Chinese, is a word boundary.
func cutLastWord(text string) (before, word string) {
	start := len(text)
	for start > 0 {
		r, size := utf8.DecodeLastRuneInString(text[:start])
		if r != '_' && !unicode.In(r, unicode.Latin, unicode.Digit, unicode.Greek, unicode.Cyrillic) && (r < '\u0300' || r > '\u036f') {
			break
		}
		start -= size
	}
	return text[:start], text[start:]
}

// joinsList reports whether gap is only a list separator (a comma, "and" or "&") with at most one line break.
func joinsList(gap string) bool {
	const space = blanks + "\r\n"
	rest, comma := strings.CutPrefix(strings.Trim(strings.TrimPrefix(gap, ">"), space), ",")
	rest = strings.TrimLeft(rest, space)
	return (comma && rest == "" || rest == "&" || strings.EqualFold(rest, "and")) && strings.Count(gap, "\n") <= 1
}

type byteRange struct{ start, end int }

// revertedSubjects finds the quoted subject of each Revert "…". A subject may itself contain quotes, so it ends at the line's last one.
func revertedSubjects(text string) []byteRange {
	var subjects []byteRange
	for at := 0; ; {
		quote := strings.IndexByte(text[at:], '"')
		if quote < 0 {
			return subjects
		}
		at += quote + 1
		if !hasSuffixFold(text[:at], `Revert "`) {
			continue
		}
		line, _, _ := strings.Cut(text[at:], "\n")
		length := strings.LastIndexByte(line, '"')
		if length < 0 {
			length = len(line)
		}
		subjects = append(subjects, byteRange{at, at + length})
		at += len(line)
	}
}
