package git

import (
	"context"
	"hash/fnv"
	"strings"
)

// maxChangedLines limits how many lines of one commit's diff ChangedLines reads.
const maxChangedLines = 20_000

// LineSet is a set of lines, each stored as a hash of its file's path and its text.
type LineSet map[uint64]bool

func (s LineSet) Shared(other LineSet) (count int) {
	for line := range s {
		if other[line] {
			count++
		}
	}
	return count
}

// ChangedLines diffs a commit against its first parent, and returns the added lines or, if there are none, the removed lines.
// They identify the change even after a rebase or cherry-pick. Blank lines and indentation are ignored; a binary file is one line.
func (r *Repo) ChangedLines(ctx context.Context, commit *Commit) (LineSet, error) {
	parent := emptyTree
	if len(commit.Parents) > 0 {
		parent = commit.Parents[0]
	}
	added, removed := LineSet{}, LineSet{}
	var file, newBlob string
	var inHunk bool
	add := func(set LineSet, text string) {
		if text = strings.TrimSpace(text); text != "" {
			hash := fnv.New64a()
			_, _ = hash.Write([]byte(file + "\n" + text))
			set[hash.Sum64()] = true
		}
	}
	read := 0
	diff := r.command("diff-tree", "-r", "-p", "-U0", "--full-index", "--no-renames").set("core.bigFileThreshold", "1m")
	err := diff.objectsAndPaths([]ID{parent, commit.ID}).eachField(ctx, '\n', func(line string) error {
		switch {
		case strings.HasPrefix(line, "diff --git "):
			file, inHunk = line, false
		case strings.HasPrefix(line, "index "):
			_, newBlob, _ = strings.Cut(line, "..")
		case strings.HasPrefix(line, "Binary files "):
			add(added, newBlob)
		case strings.HasPrefix(line, "@@"):
			inHunk = true
		case inHunk && strings.HasPrefix(line, "+"):
			add(added, line[1:])
		case inHunk && strings.HasPrefix(line, "-"):
			add(removed, line)
		}
		read++
		if read >= maxChangedLines {
			return ErrStop
		}
		return nil
	})
	if len(added) == 0 {
		return removed, err
	}
	return added, err
}
