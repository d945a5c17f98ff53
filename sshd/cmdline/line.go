// Package cmdline parses the command line of an SSH session. ssh joins its arguments with spaces after the local shell has removed their
// quotes, so a line is parsed by the flags that its command expects, not by shell rules.
package cmdline

import "strings"

const spaces = " \t\r\n"

type Line struct {
	source string
	words  []span
	exact  bool // each word is exactly one client argument: quotes are literal and no value spans words
}

type span struct{ start, end int }

// Split finds the words of a line as ssh sends it. It never fails: a quote
// that does not close is an ordinary character.
func Split(source string) Line {
	line := Line{source: source}
	var quotes quoteFinder
	for at := 0; at < len(source); at++ {
		if isSpace(source[at]) {
			continue
		}
		start := at
		for ; at < len(source) && !isSpace(source[at]); at++ {
			if at == start || source[at-1] == '=' {
				at = quotes.skip(source, at)
			}
		}
		line.words = append(line.words, span{start, at})
	}
	return line
}

// SplitExact parses arguments that were quoted by "git rev-parse --sq-quote", which preserves each one exactly.
func SplitExact(quoted string) (Line, error) {
	line := Line{exact: true}
	var source strings.Builder
	for rest := strings.TrimLeft(quoted, " "); rest != ""; rest = strings.TrimLeft(rest, " ") {
		start := source.Len()
		for rest != "" && rest[0] != ' ' {
			piece, after, closed := strings.Cut(rest[1:], "'")
			switch {
			case rest[0] == '\\' && len(rest) > 1:
				piece, after = rest[1:2], rest[2:]
			case rest[0] != '\'' || !closed:
				return Line{}, Usagef("The arguments are not quoted the way git quotes them.")
			}
			source.WriteString(piece)
			rest = after
		}
		line.words = append(line.words, span{start, source.Len()})
	}
	line.source = source.String()
	return line, nil
}

// Empty reports whether no word is left.
func (l Line) Empty() bool { return len(l.words) == 0 }

// Shift returns the first word, without enclosing quotes, and the rest of the line.
func (l Line) Shift() (string, Line) {
	if l.Empty() {
		return "", l
	}
	first := l.unquote(l.word(0))
	l.words = l.words[1:]
	return first, l
}

func (l Line) word(i int) string { return l.source[l.words[i].start:l.words[i].end] }

// unquote removes quotes that enclose all of value.
func (l Line) unquote(value string) string {
	if !l.exact && len(value) >= 2 && new(quoteFinder).skip(value, 0) == len(value)-1 {
		return value[1 : len(value)-1]
	}
	return value
}

// quoteFinder finds closing quotes. It remembers how far a failed search got for each kind of quote, so that Split takes linear time.
type quoteFinder struct{ unclosedUntil [2]int }

// skip returns the position of the quote that closes the quote at s[open]. If there is no such pair, it returns open.
func (f *quoteFinder) skip(s string, open int) int {
	kind := strings.IndexByte(`"'`, s[open])
	if kind < 0 || open < f.unclosedUntil[kind] {
		return open
	}
	at := open + 1
	for ; at < len(s); at++ {
		if s[at] != s[open] {
			continue
		}
		if at+1 == len(s) || isSpace(s[at+1]) {
			return at
		}
		if isSpace(s[at-1]) {
			// Another quotation begins, as in: "Save", then "Load"
			break
		}
	}
	f.unclosedUntil[kind] = at
	return open
}

func isSpace(b byte) bool { return strings.IndexByte(spaces, b) >= 0 }
