package markup

import (
	"iter"
	"slices"
	"strings"

	"golang.org/x/net/html"
)

// CommitReferences returns the distinct issues that a commit message refers to, in order. The caller applies the limit on references.
func (p *Parser) CommitReferences(message string) []Reference {
	return referencesIn(scan(p.site, hideCode(message)), "")
}

// LinkPlain renders plain text, such as a commit message, as HTML with links for references and URLs. A bare #12 refers to repo.
func (p *Parser) LinkPlain(text, repo string) string {
	links := linker{site: p.site, Context: Context{Repo: repo}}
	spans := slices.DeleteFunc(scan(p.site, hideCode(text)), func(found span) bool { return found.kind == mentionSpan })
	if len(spans) == 0 {
		return html.EscapeString(text)
	}
	root, node := element("div"), &html.Node{Type: html.TextNode, Data: text}
	root.AppendChild(node)
	links.split(piece{node: node}, spans)
	links.resolve(root, anchors{})
	return p.policy().Sanitize(serialize(root))
}

// hideCode overwrites fenced blocks and code spans with NUL bytes (see opaque), preserving offsets. Indented text is not
// treated as code, because git merge --squash indents whole messages.
func hideCode(text string) string {
	if !strings.Contains(text, "`") && !strings.Contains(text, "~~~") {
		return text
	}
	hidden := []byte(text)
	paragraph, tildesClose := 0, true
	for at := 0; at < len(text); {
		line, next := lineAt(text, at)
		if fence := openingFence(line); fence != "" && (fence[0] == '`' || tildesClose) {
			// Tildes without a closing fence are an underline, as in a compiler's error message.
			if end, closed := fenceEnd(text, next, fence); closed || fence[0] == '`' {
				hideCodeSpans(text[paragraph:at], hidden[paragraph:at])
				clear(hidden[at:end])
				hidden[end-1] = '\n'
				paragraph, next = end, end
			} else {
				tildesClose = false
			}
		} else if line == "" {
			hideCodeSpans(text[paragraph:at], hidden[paragraph:at])
			paragraph = next
		}
		at = next
	}
	hideCodeSpans(text[paragraph:], hidden[paragraph:])
	return string(hidden)
}

// lineAt returns the trimmed line that begins at start, and the offset of the next line.
func lineAt(text string, start int) (line string, next int) {
	line, rest, _ := strings.Cut(text[start:], "\n")
	return strings.TrimSpace(line), len(text) - len(rest)
}

func openingFence(line string) string {
	if !strings.HasPrefix(line, "```") && !strings.HasPrefix(line, "~~~") {
		return ""
	}
	info := strings.TrimLeft(line, line[:1])
	if strings.Contains(info, line[:1]) {
		return ""
	}
	return line[:len(line)-len(info)]
}

func fenceEnd(text string, at int, fence string) (end int, closed bool) {
	for at < len(text) {
		var line string
		line, at = lineAt(text, at)
		if strings.HasPrefix(line, fence) && strings.Trim(line, fence[:1]) == "" {
			return at, true
		}
	}
	return len(text), false
}

// hideCodeSpans finds the paragraph's code spans, and zeroes the same byte ranges in the buffer hidden. A code span is
// delimited by two equally long runs of backticks.
func hideCodeSpans(paragraph string, hidden []byte) {
	if !strings.Contains(paragraph, "`") {
		return
	}
	lastOfLength := map[int]int{}
	for start, end := range backtickRuns(paragraph) {
		lastOfLength[end-start] = start
	}
	opener, length := 0, 0
	for start, end := range backtickRuns(paragraph) {
		switch {
		case length == 0 && lastOfLength[end-start] > start:
			opener, length = start, end-start
		case length == end-start:
			clear(hidden[opener:end])
			length = 0
		}
	}
}

func backtickRuns(text string) iter.Seq2[int, int] {
	return func(yield func(start, end int) bool) {
		for end := 0; ; {
			gap := strings.IndexByte(text[end:], '`')
			if gap < 0 {
				return
			}
			start := end + gap
			end = forward(text, start, func(c byte) bool { return c == '`' })
			if !yield(start, end) {
				return
			}
		}
	}
}
