package code

import (
	"context"

	"forge/models/access"
	"forge/models/platform/collect"
	"forge/models/platform/git"
)

// BlameRange is a range of lines with the commit that last changed them.
type BlameRange struct {
	git.BlameRange

	By *git.Commit
}

// Blame returns the blame of a file, in line order.
func (s *Service) Blame(ctx context.Context, repo access.Repo, file Node) ([]BlameRange, error) {
	head := file.Revision.Commit.ID
	return getOrLoad(ctx, s, key{scopeOf(repo), "blame", head, file.Path}, costly(s, repo, func(ctx context.Context) ([]BlameRange, int, error) {
		runs, err := s.git(repo).Blame(ctx, head, file.Path)
		if err != nil {
			return nil, 0, err
		}
		ids := collect.Map(runs, func(run git.BlameRange) git.ID { return run.Commit })
		commits, bytes, err := s.commitsByID(ctx, repo, ids)
		blamed := collect.Map(runs, func(run git.BlameRange) BlameRange { return BlameRange{run, commits[run.Commit]} })
		return blamed, bytes + len(runs)*entryBytes, err
	}))
}
