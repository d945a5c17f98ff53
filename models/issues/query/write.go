package query

import (
	"strings"
	"unicode"

	"forge/models/platform/collect"
)

// String formats q so that Parse returns the same query.
func (q Query) String() string {
	return strings.Join(collect.Map(q.Terms, Term.String), " ")
}

// String formats the term in the search syntax.
func (t Term) String() string {
	if t.Key == Or {
		return strings.Join(collect.Map(t.Alternatives, Term.String), " OR ")
	}
	var out strings.Builder
	if t.Negated {
		out.WriteByte('-')
	}
	out.WriteString(string(t.Key))
	if t.Key != Text && t.Key != Number {
		out.WriteByte(':')
	}
	for i, value := range t.Values {
		if i > 0 {
			out.WriteByte(',')
		}
		if t.needsQuotes(value) {
			value = `"` + strings.ReplaceAll(strings.ReplaceAll(value, `\`, `\\`), `"`, `\"`) + `"`
		}
		out.WriteString(value)
	}
	return out.String()
}

func (t Term) needsQuotes(value string) bool {
	if value == "" || strings.ContainsFunc(value, unicode.IsSpace) || strings.ContainsAny(value, "\"“„\uFEFF") {
		return true
	}
	if t.Key != Text {
		return strings.Contains(value, ",") || value[0] == ':'
	}
	if value == string(Or) || value == and || value[0] == '(' {
		return true
	}
	key, _ := cutKey(value)
	return key != Text || isNegation(value) || t.Negated && !isNegation("-"+value)
}
