package cmdline

import "strings"

// quoteForServer encloses text in quotes that Split and Read will remove again. It returns false if neither kind of quote works.
func quoteForServer(text string) (string, bool) {
	for _, quote := range []string{`'`, `"`} {
		quoted := quote + text + quote
		if (Line{}).unquote(quoted) == text {
			return quoted, true
		}
	}
	return "", false
}

// quoteForShell quotes text as one word for a POSIX shell.
func quoteForShell(text string) string {
	if !strings.ContainsAny(text, "\"$`\\!") {
		return `"` + text + `"`
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

// excerpt returns text on one line, with an ellipsis for each line break and for the middle of a long text.
func excerpt(text string) string {
	const head, tail = 200, 100
	lines := strings.FieldsFunc(text, func(c rune) bool { return c == '\n' || c == '\r' })
	runes := []rune(strings.Join(lines, " … "))
	if len(runes) <= head+tail {
		return string(runes)
	}
	return string(runes[:head]) + " … " + string(runes[len(runes)-tail:])
}

// Excerpt returns the values of p on one line, shortened in the middle so that the user can see where the text ended.
func (p *Param) Excerpt() string { return excerpt(strings.Join(p.values, ", ")) }
