package git

import (
	"context"
	"strings"
)

// FirstOutside returns a commit that is reachable from commits but not from tips, or "" if there is none. quarantine may be empty.
func (r *Repo) FirstOutside(ctx context.Context, quarantine string, commits, tips []ID) (ID, error) {
	list := r.command("rev-list", "--max-count=1", "--stdin").withQuarantine(quarantine)
	output, err := list.output(ctx, strings.NewReader(lines(commits)+excludeLines(tips)))
	return ID(strings.TrimSpace(string(output))), err
}
