package code

import (
	"path"
	"slices"
	"strconv"
	"strings"

	"forge/models"
	"forge/models/platform/git"
)

const (
	maxDiffLineBytes = 4000
	// bytesPerDiffLine is multiplied by the limit on lines to give a diff's limit in bytes.
	bytesPerDiffLine = 200
	// maxFoldedBytes limits the bytes read from folded files, which are read only to count their lines.
	maxFoldedBytes = 32 * models.MiB
	// maxDiffPathBytes limits the total size of the listed files' paths.
	maxDiffPathBytes = 2 * models.MiB
)

// patchReader fills a Diff from git's output, and stops at the limits.
type patchReader struct {
	diff   *Diff
	limits models.Limits
	folds  bool

	lines, bytes int // of the lines stored so far
	folded       int // bytes read from folded files
	pathBytes    int

	file                 *FileDiff
	fileLines, fileBytes int
	inHunk               bool
	old, new             int // the numbers of the next line
}

func (r *patchReader) change(change git.Change) error {
	r.diff.TotalFiles++
	r.pathBytes += len(change.Path) + len(change.OldPath)
	if len(r.diff.Files) < r.limits.DiffFiles && r.pathBytes <= maxDiffPathBytes {
		r.diff.Files = append(r.diff.Files, &FileDiff{Change: change, Index: len(r.diff.Files)})
	}
	return nil
}

func (r *patchReader) line(index int, line string) error {
	if index >= len(r.diff.Files) {
		return r.stop(index)
	}
	if file := r.diff.Files[index]; file != r.file {
		r.file, r.fileLines, r.fileBytes = file, 0, 0
	}
	switch {
	case strings.HasPrefix(line, "diff --git "):
		r.inHunk = false
	case strings.HasPrefix(line, "@@ "):
		r.startHunk(line)
	case !r.inHunk:
		r.file.Binary = r.file.Binary || strings.HasPrefix(line, "Binary files ")
	case strings.HasPrefix(line, `\`):
		if r.file.Fold == Unfolded {
			lines := r.file.Hunks[len(r.file.Hunks)-1].Lines
			lines[len(lines)-1].NoNewline = true
		}
	case line != "":
		r.add(LineKind(line[0]), line[1:])
	}
	if r.lines > r.limits.DiffLines {
		r.diff.LineLimit = r.limits.DiffLines
	}
	if r.diff.LineLimit > 0 || r.bytes > r.limits.DiffLines*bytesPerDiffLine || r.folded > maxFoldedBytes {
		return r.stop(index)
	}
	return nil
}

// stop marks the diff as truncated, and folds the file at index and all later ones.
func (r *patchReader) stop(index int) error {
	r.diff.Truncated = true
	for _, file := range r.diff.Files[index:] {
		file.Fold, file.Hunks, file.Additions, file.Deletions = FoldedPastLimit, nil, 0, 0
	}
	return git.ErrStop
}

func (r *patchReader) startHunk(header string) {
	r.inHunk = true
	_, old, _ := strings.Cut(header, "-")
	_, current, _ := strings.Cut(header, "+")
	r.old, r.new = leadingNumber(old), leadingNumber(current)
	if r.folds && isGenerated(r.file.Path) {
		r.file.Fold = FoldedGenerated
	}
	if r.file.Fold == Unfolded {
		r.file.Hunks = append(r.file.Hunks, Hunk{Header: git.ToUTF8(header)})
	}
}

func leadingNumber(s string) int {
	number, _ := strconv.Atoi(s[:max(strings.IndexAny(s, ", "), 0)])
	return number
}

func (r *patchReader) add(kind LineKind, text string) {
	line := DiffLine{Kind: kind}
	if kind != Added {
		line.Old, r.old = r.old, r.old+1
	} else {
		r.file.Additions, r.diff.Additions = r.file.Additions+1, r.diff.Additions+1
	}
	if kind != Removed {
		line.New, r.new = r.new, r.new+1
	} else {
		r.file.Deletions, r.diff.Deletions = r.file.Deletions+1, r.diff.Deletions+1
	}
	if r.file.Fold == Unfolded && r.folds && (r.fileLines >= foldLines || len(text) > maxDiffLineBytes) {
		r.file.Fold, r.file.Hunks = FoldedLarge, nil
		r.lines, r.bytes = r.lines-r.fileLines, r.bytes-r.fileBytes
	}
	if r.file.Fold != Unfolded {
		r.folded += len(text) + 2
		return
	}
	line.Text = Truncate(git.ToUTF8(text), maxDiffLineBytes)
	hunk := &r.file.Hunks[len(r.file.Hunks)-1]
	hunk.Lines = append(hunk.Lines, line)
	r.lines, r.fileLines, r.bytes, r.fileBytes = r.lines+1, r.fileLines+1, r.bytes+len(line.Text), r.fileBytes+len(line.Text)
}

// isGenerated reports whether the name is that of a lock file or of commonly generated code.
func isGenerated(file string) bool {
	name := path.Base(file)
	endings := []string{".lock", "-lock.json", "-lock.yaml", ".min.js", ".min.css", ".js.map", ".css.map", ".pb.go", "_pb2.py", "_templ.go"}
	return name == "go.sum" || slices.ContainsFunc(endings, func(ending string) bool { return strings.HasSuffix(name, ending) })
}
