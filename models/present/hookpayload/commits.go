package hookpayload

import (
	"context"
	"errors"
	"slices"

	"forge/models/platform/git"
	"forge/models/present/rest"
)

// pushedCommits converts head, and then the other commits in ids.
// room is a budget in bytes. It applies once to the commits' messages and authors, and again to their changed paths.
func (b *payloadBuilder) pushedCommits(ctx context.Context, head *git.Commit, ids []git.ID, room int) ([]rest.PushedCommit, error) {
	folder, commits, used := b.p.Git.Repo(b.repo.ID), []*git.Commit{head}, 0
	rest := slices.DeleteFunc(slices.Clone(ids), func(id git.ID) bool { return id == head.ID })
	err := folder.Commits(ctx, rest, func(commit *git.Commit) error {
		used += len(commit.Message + commit.Author.Name + commit.Author.Email + commit.Committer.Name + commit.Committer.Email)
		if used > room {
			return git.ErrStop
		}
		commits = append(commits, commit)
		return nil
	})
	if err != nil && !errors.Is(err, git.ErrStop) {
		return nil, err
	}
	shapes, err := b.shapes.PushedCommits(ctx, b.repo.FullName(), commits)
	if err != nil {
		return nil, err
	}
	at := 0
	return shapes, folder.ChangedPaths(ctx, commits, func(id git.ID, status git.Status, path string) error {
		room -= len(path)
		if room < 0 {
			return git.ErrStop
		}
		for at < len(shapes)-1 && shapes[at].ID != id {
			at++
		}
		switch shape := &shapes[at]; status {
		case git.Added:
			shape.Added = append(shape.Added, path)
		case git.Deleted:
			shape.Removed = append(shape.Removed, path)
		default:
			shape.Modified = append(shape.Modified, path)
		}
		return nil
	})
}
