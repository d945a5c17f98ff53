package git

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"
)

// BlameRange is a range of consecutive lines that the same commit last changed.
type BlameRange struct {
	Commit ID
	Line   int // the first line, counted from 1
	Lines  int
	// Before and BeforePath locate the file as it was before the commit. They are empty if the commit added the file.
	Before     ID
	BeforePath string
}

// Blame runs git blame on a file, and returns the ranges in line order.
func (r *Repo) Blame(ctx context.Context, commit ID, path string) ([]BlameRange, error) {
	var runs []BlameRange
	starts := true
	blame := r.command("blame", "--incremental", "--no-textconv").objectsAndPaths([]ID{commit}, path)
	err := blame.eachField(ctx, '\n', func(line string) error {
		key, value, _ := strings.Cut(line, " ")
		switch numbers := strings.Fields(value); {
		case starts && len(numbers) == 3:
			first, _ := strconv.Atoi(numbers[1])
			lines, _ := strconv.Atoi(numbers[2])
			runs = append(runs, BlameRange{Commit: ID(key), Line: first, Lines: lines})
		case key == "previous" && len(runs) > 0:
			id, path, _ := strings.Cut(value, " ")
			runs[len(runs)-1].Before, runs[len(runs)-1].BeforePath = ID(id), unquote(path)
		}
		starts = key == "filename"
		return nil
	})
	slices.SortFunc(runs, func(a, b BlameRange) int { return cmp.Compare(a.Line, b.Line) })
	return runs, err
}

// unquote decodes a path that git printed without -z. Git's escapes are also valid in Go strings.
func unquote(path string) string {
	if plain, err := strconv.Unquote(path); err == nil && path[0] == '"' {
		return plain
	}
	return path
}
