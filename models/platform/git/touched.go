package git

import (
	"bufio"
	"context"
	"strings"
)

// Touched calls each for every path that the commits change relative to their first parents, in commit order and
// with one process. A rename is reported as a deletion and an addition. each may return ErrStop.
func (r *Repo) Touched(ctx context.Context, commits []*Commit, each func(commit ID, status Status, path string) error) error {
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
			record, err := field(out, 0)
			if err != nil {
				return err
			}
			if len(record) != 1 {
				commit = ID(record)
				continue
			}
			path, err := field(out, 0)
			if err == nil {
				err = each(commit, Status(record[0]), path)
			}
			if err != nil {
				return err
			}
		}
	})
}
