package git

import (
	"context"
	"strings"
)

// FirstUnreachable returns a commit that is reachable from commits but not from tips, or "" if there is none. quarantine may be empty.
func (r *Repo) FirstUnreachable(ctx context.Context, quarantine string, commits, tips []ID) (ID, error) {
	list := r.command("rev-list", "--max-count=1", "--stdin").withQuarantine(quarantine)
	output, err := list.output(ctx, strings.NewReader(lines(commits)+excludeLines(tips)))
	return ID(strings.TrimSpace(string(output))), err
}

// Contains reports whether commit is tip or one of its ancestors. NoID contains nothing.
func (r *Repo) Contains(ctx context.Context, tip, commit ID) (bool, error) {
	return r.ContainsInQuarantine(ctx, "", tip, commit)
}

// ContainsInQuarantine is Contains for a tip that may still be in a push's quarantine folder.
func (r *Repo) ContainsInQuarantine(ctx context.Context, quarantine string, tip, commit ID) (bool, error) {
	if tip == NoID || tip == commit {
		return tip != NoID, nil
	}
	_, err := r.command("merge-base", "--is-ancestor").withQuarantine(quarantine).operand(string(commit), string(tip)).output(ctx, nil)
	if exitedWith(err, 1) {
		return false, nil
	}
	return err == nil, err
}

// MergeBase returns the best common ancestor of two commits, or "" if they share no history.
func (r *Repo) MergeBase(ctx context.Context, a, b ID) (ID, error) {
	output, err := r.command("merge-base").operand(string(a), string(b)).output(ctx, nil)
	if exitedWith(err, 1) {
		return "", nil
	}
	return ID(strings.TrimSpace(string(output))), err
}

// MergeBases returns all best common ancestors of two commits. There are several after a criss-cross merge.
func (r *Repo) MergeBases(ctx context.Context, a, b ID) ([]ID, error) {
	output, err := r.command("merge-base", "--all").operand(string(a), string(b)).output(ctx, nil)
	if exitedWith(err, 1) {
		return nil, nil
	}
	return parseIDs(output), err
}
