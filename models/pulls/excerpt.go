package pulls

import (
	"cmp"
	"context"
	"fmt"
	"html"
	"slices"
	"strconv"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/text"
	"forge/models/repos/code"
)

// A thread's excerpt starts a few lines before the commented lines. If their range is long, the excerpt keeps only its end.
const (
	excerptLead  = 3
	excerptLines = 30
)

// anchorThread finds the thread's file and lines in the diff, and stores their position and an excerpt in the thread.
func (s *Service) anchorThread(ctx context.Context, repo access.Repo, thread *Thread, diff *code.Diff, path string) error {
	at := slices.IndexFunc(diff.Files, func(file *code.FileDiff) bool { return thread.Side.path(file) == path })
	if at < 0 {
		path = strings.TrimPrefix(strings.TrimSpace(path), "./")
		at = slices.IndexFunc(diff.Files, func(file *code.FileDiff) bool { return file.Path == path || file.OldPath == path })
	}
	if at < 0 || !text.Storable(thread.Side.path(diff.Files[at])) {
		return models.Invalid("This pull request does not change %.200q. Name a file of its diff, from the top of the repository.", path).On("path")
	}
	file := diff.Files[at]
	thread.Path, thread.CommitID = thread.Side.path(file), diff.Head
	if thread.Side == Left {
		thread.CommitID = diff.Base
	}
	thread.DiffHunk = thread.cutHunk(file)
	if thread.DiffHunk != "" {
		return nil
	}
	whole, err := s.code.DiffFile(ctx, repo, diff, at, true)
	if err != nil {
		return err
	}
	thread.DiffHunk = thread.cutHunk(whole)
	if thread.DiffHunk == "" {
		return models.Invalid("The diff has no %s on its %s side.", thread.Location(), strings.ToLower(string(thread.Side))).On("line")
	}
	return nil
}

func (side Side) path(file *code.FileDiff) string {
	if side == Left {
		return file.OldPath
	}
	return file.Path
}

func (side Side) number(line *code.DiffLine) int {
	if side == Left {
		return line.Old
	}
	return line.New
}

// cutHunk returns a hunk that ends with the thread's lines, or "" if no hunk of the file has them all.
func (t *Thread) cutHunk(file *code.FileDiff) string {
	for _, hunk := range file.Hunks {
		find := func(number int) int {
			return slices.IndexFunc(hunk.Lines, func(line code.DiffLine) bool { return number > 0 && t.Side.number(&line) == number })
		}
		first, last := find(t.StartLine), find(t.Line)
		if first < 0 || last < 0 {
			continue
		}
		var patch strings.Builder
		var oldStart, oldCount, newStart, newCount int
		for _, line := range hunk.Lines[max(first-excerptLead, last+1-excerptLines, 0) : last+1] {
			oldStart, oldCount = cmp.Or(oldStart, line.Old), oldCount+min(line.Old, 1)
			newStart, newCount = cmp.Or(newStart, line.New), newCount+min(line.New, 1)
			patch.WriteString("\n" + string(rune(line.Kind)) + strings.ReplaceAll(line.Text, "\x00", ""))
		}
		return fmt.Sprintf("@@ -%d,%d +%d,%d @@", oldStart, oldCount, newStart, newCount) + patch.String()
	}
	return ""
}

// Excerpt returns the thread's lines, and a few before them, as they were when the thread was started.
func (t *Thread) Excerpt() (lines []code.DiffLine) {
	header, patch, _ := strings.Cut(t.DiffHunk, "\n")
	start := func(sign string) int {
		_, rest, _ := strings.Cut(header, sign)
		number, _ := strconv.Atoi(rest[:max(strings.IndexAny(rest, ", "), 0)])
		return number
	}
	old, current := start("-"), start("+")
	for row := range strings.SplitSeq(patch, "\n") {
		if row == "" || row[0] == '\\' {
			continue
		}
		line := code.DiffLine{Kind: code.LineKind(row[0]), Text: row[1:], HTML: html.EscapeString(row[1:])}
		if line.Kind != code.Added {
			line.Old, old = old, old+1
		}
		if line.Kind != code.Removed {
			line.New, current = current, current+1
		}
		lines = append(lines, line)
	}
	return lines
}
