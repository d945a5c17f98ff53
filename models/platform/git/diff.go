package git

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
)

// emptyTree is the id of the tree with no entries. Git knows it even in a repository that does not store it.
const emptyTree ID = "4b825dc642cb6eb9a060e54bf8d69288fbee4904"

func orEmptyTree(id ID) ID { return cmp.Or(id, emptyTree) }

// Status is the kind of change to a file, as git's status letter.
type Status byte

const (
	Added       Status = 'A'
	Deleted     Status = 'D'
	Modified    Status = 'M'
	Renamed     Status = 'R'
	TypeChanged Status = 'T'
)

// Change is one file in a diff. Both paths are set, and differ only for a rename.
type Change struct {
	Status        Status
	OldPath, Path string
	OldMode, Mode FileMode
	OldID, ID     ID // NoID on the side where the file is missing
}

type DiffRequest struct {
	Base, Head ID       // an empty Base means the empty tree
	Paths      []string // all if empty
	Context    int      // unchanged lines around each change
}

// DiffReader receives a diff. Either function may return ErrStop.
type DiffReader struct {
	// Change is called for every file before the first call of Line.
	Change func(Change) error
	// Line is called with the index of a change and one line of its patch, without the line break. A patch starts at
	// its "diff --git" line. Lines are truncated to 64 KiB.
	Line func(index int, line string) error
}

func (r *Repo) diffTree(options ...literal) *command {
	return r.command("diff-tree", "-r", "-M", "-p").flag(options...)
}

// Diff compares two commits with one process. A file above 4 MiB is treated as binary, so that git need not load it.
func (r *Repo) Diff(ctx context.Context, request DiffRequest, reader DiffReader) error {
	diff := r.diffTree("--raw", "-z", "--no-abbrev").option("--unified", strconv.Itoa(request.Context)).
		set("core.bigFileThreshold", "4m").objectsAndPaths([]ID{orEmptyTree(request.Base), request.Head}, request.Paths...)
	return diff.stream(ctx, nil, func(out *bufio.Reader) error {
		var statuses []Status
		for {
			change, err := readChange(out)
			if errors.Is(err, io.EOF) {
				return readPatches(out, statuses, reader.Line)
			}
			if err == nil {
				err = reader.Change(change)
			}
			if err != nil {
				return err
			}
			statuses = append(statuses, change.Status)
		}
	})
}

// readChange reads one record of --raw output. It returns io.EOF at the empty record that ends the list.
func readChange(out *bufio.Reader) (Change, error) {
	record, err := readField(out, 0)
	if err != nil || record == "" {
		return Change{}, cmp.Or(err, io.EOF)
	}
	words := strings.Fields(record[1:])
	if len(words) != 5 {
		return Change{}, fmt.Errorf("git diff-tree printed %q", record)
	}
	change := Change{OldMode: parseMode(words[0]), Mode: parseMode(words[1]), OldID: ID(words[2]), ID: ID(words[3])}
	change.Status = Status(words[4][0])
	change.OldPath, err = readField(out, 0)
	change.Path = change.OldPath
	if change.Status == Renamed {
		change.Path, err = readField(out, 0)
	}
	return change, err
}

// readPatches matches patches to changes by their order, which avoids parsing quoted file names.
func readPatches(out *bufio.Reader, statuses []Status, each func(int, string) error) error {
	index, secondHalf := -1, false
	for {
		line, err := readField(out, '\n')
		if err != nil {
			return err
		}
		if strings.HasPrefix(line, "diff --git ") {
			// Git prints a type change as two patches: a deletion and then an addition.
			if !secondHalf {
				index++
			}
			secondHalf = !secondHalf && index < len(statuses) && statuses[index] == TypeChanged
		}
		if index < 0 || index >= len(statuses) {
			return fmt.Errorf("git diff-tree printed a patch for no file: %.200q", line)
		}
		if err := each(index, line); err != nil {
			return err
		}
	}
}

// ChangedPaths calls each for every path that the commits change relative to their first parents, in commit order and
// with one process. A rename is reported as a deletion and an addition. The callback may return ErrStop.
func (r *Repo) ChangedPaths(ctx context.Context, commits []*Commit, each func(commit ID, status Status, path string) error) error {
	var input strings.Builder
	for _, commit := range commits {
		input.WriteString(string(commit.ID))
		if len(commit.Parents) > 0 {
			input.WriteString(" " + string(commit.Parents[0]))
		}
		input.WriteString("\n")
	}
	diff := r.command("diff-tree", "--stdin", "-r", "--root", "--no-renames", "--name-status", "-z")
	return diff.stream(ctx, strings.NewReader(input.String()), func(out *bufio.Reader) error {
		for commit := NoID; ; {
			record, err := readField(out, 0)
			if err != nil {
				return err
			}
			if len(record) != 1 {
				commit = ID(record)
				continue
			}
			path, err := readField(out, 0)
			if err == nil {
				err = each(commit, Status(record[0]), path)
			}
			if err != nil {
				return err
			}
		}
	})
}
