package markup

import (
	"context"
	"strings"
	"time"

	"github.com/alecthomas/chroma/v2"
	"github.com/alecthomas/chroma/v2/lexers"
	"golang.org/x/net/html"
)

const (
	maxHighlightLine   = 2000 // bytes; a longer line is minified or data
	maxHighlightTokens = 40_000
	maxLanguages       = 12 // per text, because each language's lexer is compiled on first use and stays in memory
)

// highlighter highlights fenced code. Chroma's lexers backtrack and cannot be interrupted within a token, so they run in a
// goroutine. On timeout the remaining code stays plain, and the lexer stops at its next token. slots limits the concurrent lexers.
type highlighter struct {
	slots   chan struct{}
	timeout time.Duration
}

type codeBlock struct {
	node   *html.Node
	lexer  string
	source string
	tokens []chroma.Token
}

func (h highlighter) highlight(root *html.Node) {
	blocks := codeBlocks(root)
	if len(blocks) == 0 {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), h.timeout)
	defer cancel()
	select {
	case h.slots <- struct{}{}:
	case <-ctx.Done():
		return
	}
	done := make(chan codeBlock, len(blocks))
	go func() {
		defer close(done)
		defer func() { <-h.slots }()
		lexBlocks(ctx, blocks, done)
	}()
	for {
		select {
		case block, more := <-done:
			if !more {
				return
			}
			block.applyTokens()
		case <-ctx.Done():
			return
		}
	}
}

func codeBlocks(root *html.Node) []codeBlock {
	var blocks []codeBlock
	for _, code := range elements(root, "code") {
		language, fenced := strings.CutPrefix(attr(code, "class"), "language-")
		if !fenced || code.FirstChild == nil {
			continue
		}
		// The info string may have more after the language, as in "rust,no_run" or "js{1,3}".
		language = strings.ToLower(language[:forward(language, 0, func(c byte) bool { return isRepoByte(c) || c == '+' || c == '#' })])
		setAttr(code, "class", "language-"+language)
		if source := code.FirstChild.Data; language != "" && len(language) <= 32 && !hasLongLine(source) {
			blocks = append(blocks, codeBlock{node: code, lexer: language, source: source})
		}
	}
	return blocks
}

func hasLongLine(source string) bool {
	for line := range strings.Lines(source) {
		if len(line) > maxHighlightLine {
			return true
		}
	}
	return false
}

// lexBlocks sends each completely lexed block to done. It does not modify the tree, which belongs to the calling goroutine.
func lexBlocks(ctx context.Context, blocks []codeBlock, done chan<- codeBlock) {
	known, allowance := map[string]chroma.Lexer{}, maxHighlightTokens
	for _, block := range blocks {
		lexer, seen := known[block.lexer]
		if !seen && len(known) < maxLanguages && ctx.Err() == nil {
			lexer = lexers.Get(block.lexer)
			known[block.lexer] = lexer
		}
		if lexer != nil && ctx.Err() == nil && block.lex(ctx, lexer, &allowance) {
			done <- block
		}
	}
}

// lex fills in the block's tokens, and reports whether they reproduce the source exactly.
func (b *codeBlock) lex(ctx context.Context, lexer chroma.Lexer, allowance *int) (ok bool) {
	// Chroma panics on an error in a lexer.
	defer func() { ok = recover() == nil && ok }()
	next, err := lexer.Tokenise(nil, b.source)
	if err != nil {
		return false
	}
	rest := b.source
	for token := next(); token != chroma.EOF && rest != ""; token = next() {
		*allowance--
		rest, ok = strings.CutPrefix(rest, token.Value)
		if !ok || *allowance < 0 || ctx.Err() != nil {
			return false
		}
		b.tokens = append(b.tokens, token)
	}
	return rest == ""
}

func (b *codeBlock) applyTokens() {
	b.node.RemoveChild(b.node.FirstChild)
	setAttr(b.node.Parent, "class", "chroma")
	for _, token := range b.tokens {
		class := chroma.StandardTypes[token.Type]
		if class == "" || token.Type == chroma.Error || strings.TrimSpace(token.Value) == "" {
			withText(b.node, token.Value)
		} else {
			b.node.AppendChild(withText(element("span", "class", class), token.Value))
		}
	}
}
