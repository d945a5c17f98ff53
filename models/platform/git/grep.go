package git

import (
	"bufio"
	"context"
	"strconv"
	"strings"
)

// Match is a line that holds the text searched for. Only the first 64 KiB of a line are kept.
type Match struct {
	Path string
	Line int
	Text string
}

// Grep finds one line of text, in any letter case, in the text files of a commit: at most perFile times in each.
// each may return ErrEnough.
func (r *Repo) Grep(ctx context.Context, commit ID, text string, perFile int, each func(Match) error) error {
	grep := r.command("grep", "-I", "-n", "-z", "-i", "-F", "--threads=1", "-f", "-").option("--max-count", strconv.Itoa(perFile)).about([]ID{commit})
	if strings.ContainsFunc(text, func(r rune) bool { return r > '~' }) {
		grep.setenv("LC_ALL", "C.UTF-8")
	}
	err := grep.stream(ctx, strings.NewReader(text+"\n"), func(out *bufio.Reader) error {
		for {
			path, _ := field(out, 0)
			number, _ := field(out, 0)
			text, err := field(out, '\n')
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
