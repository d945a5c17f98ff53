package query

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"forge/models/platform/errs"
	"forge/models/platform/text"
)

// Field is the form field that errors refer to: the URL parameter q.
const Field = "q"

const (
	// MaxValues limits the words, phrases and values in one query, and so the size of its SQL.
	MaxValues = 48
	// MaxChars limits their total length.
	MaxChars = 1024
)

// Parse parses a search string. Anything that is not a qualifier is text, so it fails only on an unsupported qualifier, an invalid
// value, a misused operator, or an exceeded limit.
func Parse(search string) (Query, error) {
	// Qualifiers, quotes and escapes do not count against MaxChars, so the input may be longer.
	rest, err := text.Line("search", search, 4*MaxChars)
	if err != nil {
		return Query{}, errs.Explain(err).On(Field)
	}
	var q Query
	parenthesis := false
	for rest != "" {
		var operator string
		if len(q.Terms) > 0 {
			operator, rest = cutOperator(rest)
		}
		if next, found := strings.CutPrefix(rest, "NOT "); found && strings.TrimSpace(next) != "" {
			return Query{}, invalid(`A search has no NOT. Put - before the term, as in -crash, or write "NOT" in quotes to find the word.`)
		}
		parenthesis = parenthesis || rest[0] == '('
		var term Term
		term, rest = cutTerm(rest)
		rest = strings.TrimLeftFunc(rest, unicode.IsSpace)
		if operator == string(Or) {
			q, err = q.addAlternative(term)
		} else {
			q, err = q.add(term)
		}
		if parenthesis && len(q.Flat()) > len(q.Terms) {
			return Query{}, invalid("A search cannot have parentheses. OR joins the two terms beside it, as in: crash label:bug OR label:ui")
		}
		if err != nil {
			return Query{}, err
		}
	}
	return q, nil
}

// The operator AND is accepted between two terms and has no effect.
const and = "AND"

// cutOperator splits OR or AND off the start of s, if a term follows. At the end of a search, OR and AND are ordinary words.
func cutOperator(s string) (operator, rest string) {
	end := strings.IndexFunc(s, unicode.IsSpace)
	if end < 0 || s[:end] != string(Or) && s[:end] != and {
		return "", s
	}
	rest = strings.TrimLeftFunc(s[end:], unicode.IsSpace)
	if rest == "" {
		return "", s
	}
	return s[:end], rest
}

// HasQualifier reports whether the search contains a qualifier, including one that Forge does not support.
func HasQualifier(search string) bool {
	return slices.ContainsFunc(strings.Fields(search), func(word string) bool {
		key, _ := cutKey(strings.TrimPrefix(word, "-"))
		return key != Text && key != Number
	})
}

// cutTerm reads one term, as typed, from the start of s.
func cutTerm(s string) (term Term, rest string) {
	term.Negated = isNegation(s)
	if term.Negated {
		s = s[1:]
	}
	term.Key, rest = cutKey(s)
	for {
		comparison := ""
		if term.Key == Created || term.Key == Updated {
			comparison = rest[:len(rest)-len(strings.TrimLeft(rest, "<>="))]
		}
		var value string
		value, rest = cutValue(rest[len(comparison):], term.Key != Text)
		term.Values = append(term.Values, comparison+value)
		if term.Key == Text || !strings.HasPrefix(rest, ",") {
			return term, rest
		}
		rest = rest[1:]
	}
}

// isNegation distinguishes -word and -"a phrase" from --force, -> and a lone dash.
func isNegation(s string) bool {
	rest, ok := strings.CutPrefix(s, "-")
	first, _ := utf8.DecodeRuneInString(rest)
	return ok && (isNumber(rest) || unicode.IsLetter(first) || unicode.IsDigit(first) || strings.ContainsRune(`_"“„`, first))
}

// cutValue reads a quoted string or else a word. A quote that never closes is part of the word.
func cutValue(s string, inList bool) (value, rest string) {
	if value, rest, ok := cutQuoted(s); ok {
		return value, rest
	}
	end := strings.IndexFunc(s, func(r rune) bool { return unicode.IsSpace(r) || inList && r == ',' })
	if end < 0 {
		return s, ""
	}
	return s[:end], s[end:]
}

// cutQuoted splits a quoted string off the start of s. It accepts the curly quotes that phones and word processors insert.
func cutQuoted(s string) (value, rest string, ok bool) {
	opener, size := utf8.DecodeRuneInString(s)
	closers := `"`
	if opener == '“' || opener == '„' {
		closers = `"”“`
	} else if opener != '"' {
		return "", s, false
	}
	var out strings.Builder
	for rest = s[size:]; rest != ""; rest = rest[size:] {
		var r rune
		switch r, size = utf8.DecodeRuneInString(rest); {
		case strings.HasPrefix(rest, `\"`) || strings.HasPrefix(rest, `\\`):
			r, size = rune(rest[1]), 2
		case strings.ContainsRune(closers, r):
			return out.String(), rest[size:], true
		}
		out.WriteRune(r)
	}
	return "", s, false
}
