package markup

import (
	"context"
	"html"
	"strings"
	"sync"
	"time"

	"github.com/alecthomas/chroma/v2"
	"github.com/alecthomas/chroma/v2/lexers"
)

// Span is a byte range of a string.
type Span struct{ Start, End int }

// Line is a line of source code, without its line break.
type Line struct {
	Text   string
	tokens []tokenClass
}

// tokenClass is the CSS class of the bytes from the previous token's end up to end.
type tokenClass struct {
	class string
	end   int
}

// HTML returns the line escaped and highlighted, with each of marks wrapped in <mark>. marks must be sorted and must not overlap.
func (l Line) HTML(marks []Span) string {
	text := strings.TrimSuffix(l.Text, "\r")
	if len(l.tokens) == 0 && len(marks) == 0 {
		return html.EscapeString(text)
	}
	var out strings.Builder
	out.Grow(len(text) + 24*len(l.tokens) + 16*len(marks))
	at, colours := 0, l.tokens
	writeUpTo := func(end int) {
		for end = min(end, len(text)); at < end; {
			for len(colours) > 0 && colours[0].end <= at {
				colours = colours[1:]
			}
			next := tokenClass{end: end}
			if len(colours) > 0 {
				next = tokenClass{colours[0].class, min(colours[0].end, end)}
			}
			if escaped := html.EscapeString(text[at:next.end]); next.class == "" {
				out.WriteString(escaped)
			} else {
				out.WriteString(`<span class="` + next.class + `">` + escaped + `</span>`)
			}
			at = next.end
		}
	}
	for _, mark := range marks {
		writeUpTo(mark.Start)
		out.WriteString("<mark>")
		writeUpTo(mark.End)
		if mark.End > len(text) {
			out.WriteString("␍") // makes a changed line ending visible
		}
		out.WriteString("</mark>")
	}
	writeUpTo(len(text))
	return out.String()
}

// Lexer highlights the files of one language. The zero Lexer highlights nothing.
type Lexer struct {
	lexer chroma.Lexer
	slots chan struct{}
}

// Lexer picks a file's language by its name, or else by the #! line that its source starts with.
func (p *Parser) Lexer(name, source string) Lexer {
	// Matching takes time proportional to the name's length and cannot be cancelled. No file system allows a longer name.
	const maxNameBytes = 255
	if len(name) > maxNameBytes {
		return Lexer{}
	}
	lexer := lexers.Match(name)
	if line, _, _ := strings.Cut(source, "\n"); lexer == nil && strings.HasPrefix(line, "#!") && len(line) < 200 {
		if words := strings.Fields(strings.TrimPrefix(line[strings.LastIndexByte(line, '/')+1:], "env ")); len(words) > 0 {
			lexer = lexers.Get(strings.TrimRight(words[0], "0123456789."))
		}
	}
	if lexer == nil || lexer.Config().Name == "plaintext" {
		return Lexer{}
	}
	return Lexer{lexer, p.highlighter.slots}
}

// Language returns the name of the language, or "" if it is not known.
func (l Lexer) Language() string {
	if l.lexer == nil {
		return ""
	}
	return l.lexer.Config().Name
}

// Lines splits source into lines, and highlights as many of them as it can within limit.
func (l Lexer) Lines(ctx context.Context, source string, limit time.Duration) []Line {
	var lines []Line
	for line := range strings.Lines(source) {
		lines = append(lines, Line{Text: strings.TrimSuffix(line, "\n")})
	}
	if l.lexer == nil || limit <= 0 || hasLongLine(source) {
		return lines
	}
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	select {
	case l.slots <- struct{}{}:
	case <-ctx.Done():
		return lines
	}
	// The lexer runs in a goroutine because it cannot be interrupted within a token.
	painter := painter{lines: lines}
	go func() {
		defer cancel()
		defer func() { <-l.slots }()
		painter.run(l.lexer, source)
	}()
	<-ctx.Done()
	painter.mu.Lock()
	defer painter.mu.Unlock()
	painter.lines = nil
	return lines
}

// painter assigns tokens to their lines. Setting lines to nil stops it.
type painter struct {
	mu     sync.Mutex
	lines  []Line // the current line and all later lines
	column int
}

func (p *painter) run(lexer chroma.Lexer, source string) {
	// Chroma panics on an error in a lexer.
	defer func() { _ = recover() }()
	// Without options, chroma would rewrite line breaks.
	next, err := lexer.Tokenise(&chroma.TokeniseOptions{State: "root"}, source)
	for more := err == nil; more; {
		token := next()
		source, more = strings.CutPrefix(source, token.Value)
		more = more && token != chroma.EOF && p.paint(token)
	}
}

func (p *painter) paint(token chroma.Token) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	for part := range strings.Lines(token.Value) {
		if len(p.lines) == 0 {
			return false
		}
		line, class := &p.lines[0], sourceClass(token.Type)
		p.column += len(part)
		if last := len(line.tokens) - 1; last >= 0 && (line.tokens[last].class == class || strings.TrimSpace(part) == "") {
			line.tokens[last].end = p.column
		} else {
			line.tokens = append(line.tokens, tokenClass{class, p.column})
		}
		if strings.HasSuffix(part, "\n") {
			p.lines, p.column = p.lines[1:], 0
		}
	}
	return true
}

// sourceClass returns a token's CSS class, or "" for the kinds that have no colour, which make up most of a file.
func sourceClass(kind chroma.TokenType) string {
	switch kind {
	case chroma.Name, chroma.NameOther, chroma.Operator, chroma.Punctuation, chroma.Text, chroma.TextWhitespace, chroma.Error:
		return ""
	}
	return chroma.StandardTypes[kind]
}
