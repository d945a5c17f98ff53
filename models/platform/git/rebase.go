package git

import (
	"context"
	"errors"
	"io"
	"strings"
)

// Rebase writes the commits that git rebase would create on top of base, and returns the last. Like git, it drops
// merge commits, and commits whose changes base already has. It moves no ref. The error may be a *Conflict.
func (r *Repo) Rebase(ctx context.Context, base, head ID, committer Signature) (ID, error) {
	ids, inBase := []ID{base}, map[ID]bool{}
	picks := r.command("rev-list", "--reverse", "--topo-order", "--no-merges", "--cherry-mark", "--right-only").
		objectsAndPaths([]ID{base + "..." + head})
	err := picks.eachField(ctx, '\n', func(marked string) error {
		id := ID(marked[1:])
		ids, inBase[id] = append(ids, id), marked[0] == '='
		return nil
	})
	if err != nil {
		return "", err
	}
	var commits []Commit
	err = r.Commits(ctx, ids, func(commit *Commit) error {
		commits = append(commits, Commit{ID: commit.ID, Tree: commit.Tree, Parents: commit.Parents})
		return nil
	})
	if err != nil {
		return "", err
	}
	tip := commits[0]
	for _, commit := range commits[1:] {
		empty, err := r.changesNothing(ctx, commit)
		if err == nil && (empty || !inBase[commit.ID]) {
			tip, err = r.pick(ctx, tip, commit, committer, empty)
		}
		if err != nil {
			if conflict, ok := errors.AsType[*Conflict](err); ok {
				conflict.Commit = commit.ID
			}
			return "", err
		}
	}
	return tip.ID, nil
}

// pick cherry-picks commit onto tip and returns the new tip. A commit that becomes empty is dropped, unless it was empty already.
func (r *Repo) pick(ctx context.Context, tip, commit Commit, committer Signature, empty bool) (Commit, error) {
	if len(commit.Parents) == 1 && commit.Parents[0] == tip.ID {
		return commit, nil
	}
	// Write a throwaway commit with the tip's tree and the picked commit's parents, so that git uses those parents as the merge base.
	standIn, err := r.writeTempCommit(ctx, tip.Tree, commit.Parents, committer)
	if err != nil {
		return tip, err
	}
	tree, err := r.MergeTrees(ctx, standIn, commit.ID)
	if err != nil || tree == tip.Tree && !empty {
		return tip, err
	}
	rest, err := r.withNewCommitter(ctx, commit.ID, committer)
	if err != nil {
		return tip, err
	}
	id, err := r.writeCommit(ctx, tree, []ID{tip.ID}, rest)
	return Commit{ID: id, Tree: tree}, err
}

func (r *Repo) changesNothing(ctx context.Context, commit Commit) (bool, error) {
	if len(commit.Parents) == 0 {
		return commit.Tree == emptyTree, nil
	}
	before, err := r.Stat(ctx, string(commit.Parents[0])+"^{tree}")
	return before.ID == commit.Tree, err
}

// withNewCommitter returns a commit's raw author, encoding and message with a new committer. It drops any GPG signature.
func (r *Repo) withNewCommitter(ctx context.Context, id ID, committer Signature) (string, error) {
	var raw []byte
	err := r.Read(ctx, string(id), func(_ Object, body io.Reader) (err error) {
		raw, err = io.ReadAll(io.LimitReader(body, maxCommitBytes))
		return err
	})
	headers, message, _ := strings.Cut(string(raw), "\n\n")
	var author, encoding string
	for header := range strings.SplitSeq(headers, "\n") {
		switch name, _, _ := strings.Cut(header, " "); name {
		case "author":
			author = header + "\n"
		case "encoding":
			encoding = header + "\n"
		}
	}
	return author + "committer " + committer.header() + "\n" + encoding + "\n" + message, err
}
