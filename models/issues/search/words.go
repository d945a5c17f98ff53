package search

import (
	"iter"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// A text matches a term if it has the term's lexemes, and its case-folded form contains the case-folded term.
// The index checks the lexemes. The second check enforces word order and punctuation.
// A Latin, Greek or Cyrillic word is indexed from its start and from the start of each part, so CONN_RESET finds ERR_CONN_RESET and
// Pointer finds NullPointerException. Other scripts may not separate their words, so they are indexed as pairs of characters.
const (
	maxLexemeBytes = 32
	maxWordParts   = 8
)

type class int

const (
	separator class = iota
	alphabetic
	paired
)

func classOf(r rune) class {
	switch {
	case r == '_' || '0' <= r && r <= '9' || 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z':
		return alphabetic
	case r < utf8.RuneSelf || !unicode.In(r, unicode.L, unicode.M, unicode.N, unicode.S):
		return separator
	case unicode.In(r, unicode.Latin, unicode.Cyrillic, unicode.Greek):
		return alphabetic
	}
	return paired
}

// runs splits s into runs of characters of the same class.
func runs(s string) iter.Seq2[class, string] {
	return func(yield func(class, string) bool) {
		for s != "" {
			first, _ := utf8.DecodeRuneInString(s)
			kind := classOf(first)
			end := strings.IndexFunc(s, func(r rune) bool { return classOf(r) != kind })
			if end < 0 {
				end = len(s)
			}
			if !yield(kind, s[:end]) {
				return
			}
			s = s[end:]
		}
	}
}

// normalize unifies full-width and half-width forms, composed and decomposed accents, and all white space.
func normalize(s string) string { return strings.Join(strings.Fields(norm.NFKC.String(s)), " ") }

// foldCase converts to upper case first, so that Greek's two lower-case sigmas fold to the same letter.
func foldCase(s string) string { return strings.ToLower(strings.ToUpper(s)) }

func lexeme(s string) string {
	return truncate(foldCase(truncate(s, 4*maxLexemeBytes)), maxLexemeBytes)
}

// truncate cuts s to at most size bytes, without splitting a character.
func truncate(s string, size int) string { return strings.ToValidUTF8(s[:min(len(s), size)], "") }

// lexemesOf returns the lexemes of a normalized text, with duplicates.
func lexemesOf(text string) []string {
	var found []string
	for kind, run := range runs(text) {
		switch kind {
		case alphabetic:
			for _, start := range partStarts(run) {
				found = append(found, lexeme(run[start:]))
			}
		case paired:
			found = append(found, pairs(run)...)
		case separator:
		}
	}
	return found
}

// partStarts finds the offsets of the parts of snake_case, camelCase, HTTPServer and utf8.
func partStarts(word string) []int {
	var starts []int
	previous := '_'
	for at, r := range word {
		next, _ := utf8.DecodeRuneInString(word[at+utf8.RuneLen(r):])
		if r != '_' && (previous == '_' || unicode.IsDigit(r) != unicode.IsDigit(previous) ||
			unicode.IsUpper(r) && (!unicode.IsUpper(previous) || unicode.IsLower(next))) {
			starts = append(starts, at)
			if len(starts) == maxWordParts {
				break
			}
		}
		previous = r
	}
	return starts
}

// pairs returns the overlapping pairs of characters, and then the last character alone: "abc" gives "ab", "bc" and "c".
func pairs(run string) []string {
	characters := []rune(run)
	found := make([]string, len(characters))
	for i := range characters {
		found[i] = lexeme(string(characters[i:min(i+2, len(characters))]))
	}
	return found
}

type phrase struct {
	folded  string
	lexemes []string // operands of a tsquery; none if it is all punctuation
}

// phraseOf parses a search term. Only its last word matches as a prefix, so "crash" finds "crashes".
func phraseOf(term string) phrase {
	term = normalize(term)
	found, read := phrase{folded: foldCase(term)}, 0
	for kind, run := range runs(term) {
		read += len(run)
		word := strings.TrimLeft(run, "_")
		switch {
		case kind == separator || word == "":
		case kind == paired && utf8.RuneCountInString(run) > 1:
			all := pairs(run)
			for _, pair := range all[:len(all)-1] {
				found.lexemes = append(found.lexemes, quoted(pair))
			}
		case read == len(term):
			found.lexemes = append(found.lexemes, quoted(lexeme(word))+":*")
		default:
			found.lexemes = append(found.lexemes, quoted(lexeme(word)))
		}
	}
	return found
}

// quoted quotes a lexeme. It needs no escaping, because quotes and backslashes are separators and never occur in a lexeme.
func quoted(lexeme string) string { return "'" + lexeme + "'" }
