package code

import (
	"context"
	"path"
	"strings"
	"time"
	"unicode/utf8"

	"forge/models/platform/markup"
)

const (
	// A larger diff is not highlighted, because highlighting costs about a hundred times as much as git's comparison.
	maxHighlightedLines = 1500
	maxHighlightedFiles = 40
	// maxAlignedWords limits the word-by-word comparison of two lines. If more words than this lie between the lines' common
	// prefix and suffix, all of those words are marked as changed.
	maxAlignedWords = 48
)

// renderLines sets each line's HTML, with syntax highlighting and with its changed words marked.
func (s *Service) renderLines(ctx context.Context, diff *Diff, lines int) {
	deadline := time.Now().Add(s.p.Limits.HighlightTime())
	for _, file := range diff.Files {
		var lexer markup.Lexer
		if len(file.Hunks) > 0 && lines <= maxHighlightedLines && len(diff.Files) <= maxHighlightedFiles {
			lexer = s.p.Markup.Lexer(path.Base(file.Path), "")
		}
		for _, hunk := range file.Hunks {
			old, current := highlightSide(ctx, lexer, hunk, Added, deadline), highlightSide(ctx, lexer, hunk, Removed, deadline)
			marks := changedWords(hunk.Lines)
			for i := range hunk.Lines {
				line, coloured := &hunk.Lines[i], markup.Line{Text: hunk.Lines[i].Text}
				if line.Kind != Added && len(old) > 0 {
					coloured, old = old[0], old[1:]
				}
				if line.Kind != Removed && len(current) > 0 {
					coloured, current = current[0], current[1:]
				}
				line.HTML = coloured.HTML(marks[i])
			}
		}
	}
}

// highlightSide highlights the old or the new side of a hunk. The without argument is the kind of line that this side lacks.
func highlightSide(ctx context.Context, lexer markup.Lexer, hunk Hunk, without LineKind, deadline time.Time) []markup.Line {
	if lexer.Language() == "" {
		return nil
	}
	var side strings.Builder
	for _, line := range hunk.Lines {
		if line.Kind != without {
			side.WriteString(line.Text + "\n")
		}
	}
	return lexer.Lines(ctx, side.String(), time.Until(deadline))
}

// changedWords pairs each removed line with an added line that follows. For every line, it returns the spans that differ in its pair.
func changedWords(lines []DiffLine) [][]markup.Span {
	marks := make([][]markup.Span, len(lines))
	var aligner aligner
	for at := 0; at < len(lines); {
		removed, added := leadingChange(lines[at:])
		for i := range min(len(removed), len(added)) {
			marks[at+i], marks[at+len(removed)+i] = aligner.differences(removed[i].Text, added[i].Text)
		}
		at += max(len(removed)+len(added), 1)
	}
	return marks
}

// aligner compares lines word by word. It reuses its buffers from one pair to the next.
type aligner struct {
	a, b   []string
	common [maxAlignedWords + 1][maxAlignedWords + 1]uint8
}

// differences returns the spans of the words that only a has, and that only b has. Lines with little in common get no spans.
func (t *aligner) differences(a, b string) (onlyA, onlyB []markup.Span) {
	t.a, t.b = appendWords(t.a[:0], a), appendWords(t.b[:0], b)
	as, bs, atA := t.a, t.b, 0
	for len(as) > 0 && len(bs) > 0 && as[0] == bs[0] {
		as, bs, atA = as[1:], bs[1:], atA+len(as[0])
	}
	for len(as) > 0 && len(bs) > 0 && as[len(as)-1] == bs[len(bs)-1] {
		as, bs = as[:len(as)-1], bs[:len(bs)-1]
	}
	aligned := max(len(as), len(bs)) <= maxAlignedWords
	if aligned {
		t.fill(as, bs)
	}
	shared, atB := len(strings.TrimSpace(a)), atA
	for i, j := 0, 0; i < len(as) || j < len(bs); {
		switch {
		case aligned && i < len(as) && j < len(bs) && as[i] == bs[j]:
			atA, atB, i, j = atA+len(as[i]), atB+len(bs[j]), i+1, j+1
		case j == len(bs) || i < len(as) && (!aligned || t.common[i+1][j] >= t.common[i][j+1]):
			onlyA, atA, shared, i = extend(onlyA, a, atA, len(as[i])), atA+len(as[i]), shared-len(as[i]), i+1
		default:
			onlyB, atB, j = extend(onlyB, b, atB, len(bs[j])), atB+len(bs[j]), j+1
		}
	}
	a, b = strings.TrimSpace(a), strings.TrimSpace(b)
	if len(onlyA) > 0 && len(onlyB) > 0 && a != b && 3*shared < max(len(a), len(b)) {
		return nil, nil
	}
	return onlyA, onlyB
}

// fill sets common[i][j] to the length of the longest subsequence that as[i:] and bs[j:] share.
func (t *aligner) fill(as, bs []string) {
	for i := len(as); i >= 0; i-- {
		for j := len(bs); j >= 0; j-- {
			switch {
			case i == len(as) || j == len(bs):
				t.common[i][j] = 0
			case as[i] == bs[j]:
				t.common[i][j] = t.common[i+1][j+1] + 1
			default:
				t.common[i][j] = max(t.common[i+1][j], t.common[i][j+1])
			}
		}
	}
}

// extend adds a word to the spans, merging it with the last span if at most one space separates them.
func extend(spans []markup.Span, line string, at, length int) []markup.Span {
	if last := len(spans) - 1; last >= 0 && (spans[last].End == at || line[spans[last].End:at] == " ") {
		spans[last].End = at + length
		return spans
	}
	return append(spans, markup.Span{Start: at, End: at + length})
}

// appendWords splits a line into runs of letters and digits, and single other characters. A character of three or
// more UTF-8 bytes is a word of its own, because those scripts are mostly written without spaces.
func appendWords(words []string, line string) []string {
	for line != "" {
		end := 0
		for end < len(line) && inWord(line[end]) {
			end++
		}
		if end == 0 {
			_, end = utf8.DecodeRuneInString(line)
		}
		words, line = append(words, line[:end]), line[end:]
	}
	return words
}

func inWord(c byte) bool {
	return c == '_' || '0' <= c && c <= '9' || 'a' <= c|0x20 && c|0x20 <= 'z' || 0x80 <= c && c < 0xE0
}
