package code

import (
	"context"
	"fmt"
	"slices"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/git"
)

const (
	contextLines = 3
	// foldLines is the most lines that a file shows in a multi-file diff before it is folded (collapsed).
	foldLines = 800
)

// Diff is the difference between two commits, truncated to the limits on files and lines.
type Diff struct {
	Base, Head git.ID // an empty Base means the empty tree
	Files      []*FileDiff
	TotalFiles int // more than len(Files) if the limit on files was exceeded
	// Additions and Deletions count the lines that were read. Truncated is set if reading stopped early.
	Additions, Deletions int
	Truncated            bool
	LineLimit            int // the limit on lines, if that is what truncated the diff
}

// Fold says why a file's lines are omitted from a diff. DiffFile loads them.
type Fold int

const (
	Unfolded Fold = iota
	FoldedLarge
	FoldedGenerated
	FoldedPastLimit // reading stopped before this file, so it has no line counts
)

type FileDiff struct {
	git.Change

	Index                int // its index in Diff.Files
	Additions, Deletions int
	Binary               bool // also set for a file too large to compare
	Transcoded           bool // the file is UTF-16, so its hunks do not come from git and cannot be expanded
	Fold                 Fold
	Hunks                []Hunk
}

// Hunk is a group of changed lines with their context.
type Hunk struct {
	Header string // such as "@@ -1,4 +1,5 @@ func main() {"
	Lines  []DiffLine
}

// LineKind says whether a line of a diff is unchanged, added or removed. Its value is the line's prefix in a patch.
type LineKind byte

const (
	Unchanged LineKind = ' '
	Added     LineKind = '+'
	Removed   LineKind = '-'
)

type DiffLine struct {
	Kind      LineKind
	NoNewline bool // the last line of a file that does not end in a newline
	Old, New  int  // its line number in the old and the new file, or 0 in the file that lacks it
	Text      string
	HTML      string // Text, escaped, with its changed words in <mark>
}

// Pairs iterates over the rows of a side-by-side view of the hunk. Either side of a row may be nil.
func (h Hunk) Pairs(yield func(left, right *DiffLine) bool) {
	for lines := h.Lines; len(lines) > 0; {
		removed, added := leadingChange(lines)
		if len(removed)+len(added) == 0 {
			removed, added, lines = lines[:1], lines[:1], lines[1:]
		} else {
			lines = lines[len(removed)+len(added):]
		}
		for i := range max(len(removed), len(added)) {
			if !yield(lineAt(removed, i), lineAt(added, i)) {
				return
			}
		}
	}
}

// leadingChange returns the run of removed lines at the start of the slice, and the run of added lines that follows it.
func leadingChange(lines []DiffLine) (removed, added []DiffLine) {
	middle := 0
	for middle < len(lines) && lines[middle].Kind == Removed {
		middle++
	}
	end := middle
	for end < len(lines) && lines[end].Kind == Added {
		end++
	}
	return lines[:middle], lines[middle:end]
}

func lineAt(lines []DiffLine, i int) *DiffLine {
	if i >= len(lines) {
		return nil
	}
	return &lines[i]
}

// Diff compares two commits, using one git process. It finds renames, and folds large and generated files.
func (s *Service) Diff(ctx context.Context, repo access.Repo, base, head git.ID) (*Diff, error) {
	return getOrLoad(ctx, s, key{scopeOf(repo), "diff", head, string(base)}, costly(s, repo, func(ctx context.Context) (*Diff, int, error) {
		reader := patchReader{limits: s.p.Limits, folds: true}
		return s.readDiff(ctx, repo, git.DiffRequest{Base: base, Head: head, Context: contextLines}, &reader)
	}))
}

// DiffFile returns one file of a diff. The file is unfolded unless it exceeds the limit on lines by itself. If whole is true,
// the result includes all unchanged lines.
func (s *Service) DiffFile(ctx context.Context, repo access.Repo, diff *Diff, index int, whole bool) (*FileDiff, error) {
	if index < 0 || index >= len(diff.Files) {
		return nil, models.NotFound("This diff has no such file.")
	}
	listed := diff.Files[index]
	request := git.DiffRequest{Base: diff.Base, Head: diff.Head, Paths: []string{listed.OldPath, listed.Path}, Context: contextLines}
	if whole {
		request.Context = s.p.Limits.DiffLines
	}
	k := key{scopeOf(repo), "diff file", diff.Head, fmt.Sprint(diff.Base, " ", index, whole)}
	return getOrLoad(ctx, s, k, costly(s, repo, func(ctx context.Context) (*FileDiff, int, error) {
		part, bytes, err := s.readDiff(ctx, repo, request, &patchReader{limits: s.p.Limits})
		if err != nil {
			return nil, 0, err
		}
		// If a folder replaced this file, the path also matches the files in that folder, so look for the exact path.
		at := slices.IndexFunc(part.Files, func(file *FileDiff) bool { return file.Path == listed.Path })
		if at < 0 {
			return listed, 0, nil
		}
		part.Files[at].Index = index
		return part.Files[at], bytes, nil
	}))
}

func (s *Service) readDiff(ctx context.Context, repo access.Repo, request git.DiffRequest, reader *patchReader) (*Diff, int, error) {
	diff := &Diff{Base: request.Base, Head: request.Head}
	reader.diff = diff
	if err := s.git(repo).Diff(ctx, request, git.DiffReader{Change: reader.change, Line: reader.line}); err != nil {
		return nil, 0, err
	}
	if err := s.transcode(ctx, repo, reader); err != nil {
		return nil, 0, err
	}
	s.renderLines(ctx, diff, reader.lines)
	return diff, len(diff.Files)*2*entryBytes + min(reader.pathBytes, maxDiffPathBytes) + reader.lines*entryBytes + 3*reader.bytes, ctx.Err()
}
