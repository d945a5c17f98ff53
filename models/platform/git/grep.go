package git

import (
	"bufio"
	"context"
	"strconv"
	"strings"
)

// Match is a line that contains the search text. Text is truncated to 64 KiB.
type Match struct {
	Path string
	Line int
	Text string
}

// Grep searches a commit's text files for a fixed string, ignoring case, and reports at most perFile matches in each file.
// The callback may return ErrStop.
func (r *Repo) Grep(ctx context.Context, commit ID, text string, perFile int, each func(Match) error) error {
	grep := r.command("grep", "-I", "-n", "-z", "-i", "-F", "--threads=1", "-f", "-").
		option("--max-count", strconv.Itoa(perFile)).objectsAndPaths([]ID{commit})
	if strings.ContainsFunc(text, func(r rune) bool { return r > '~' }) {
		grep.setenv("LC_ALL", "C.UTF-8")
	}
	err := grep.stream(ctx, strings.NewReader(text+"\n"), func(out *bufio.Reader) error {
		for {
			path, _ := readField(out, 0)
			number, _ := readField(out, 0)
			text, err := readField(out, '\n')
			if err == nil {
				line, _ := strconv.Atoi(number)
				err = each(Match{Path: strings.TrimPrefix(path, string(commit)+":"), Line: line, Text: text})
			}
			if err != nil {
				return err
			}
		}
	})
	if exitedWith(err, 1) {
		return nil
	}
	return err
}
