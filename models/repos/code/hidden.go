package code

import (
	"context"
	"slices"

	"forge/models/access"
	"forge/models/platform/git"
	"forge/models/repos/reach"
)

// CommitByID reads the commit that a whole or shortened id leads to, if the actor may see it.
// Every id that someone types must come through here. The history of a commit that they may see needs no further check.
func (s *Service) CommitByID(ctx context.Context, repo access.Repo, typed string) (*git.Commit, error) {
	if _, whole := git.ParseID(typed); !whole && !isShortID(typed) {
		return nil, noRevision(repo, typed)
	}
	if reach.SeesAll(repo) && repo.BesideID() == 0 {
		return s.commit(ctx, repo, typed)
	}
	candidates, err := s.visibleObjects(ctx, repo, typed)
	if err != nil {
		return nil, err
	}
	// As in git, a shortened id counts only commits, and tags of commits.
	if len(candidates) > 1 {
		commits, err := s.commits(ctx, repo, candidates)
		if err != nil {
			return nil, err
		}
		candidates = candidates[:0]
		for _, commit := range commits {
			if commit != nil {
				candidates = append(candidates, commit.ID)
			}
		}
	}
	if len(candidates) != 1 {
		return nil, noRevision(repo, typed)
	}
	return s.commit(ctx, repo, string(candidates[0]))
}

// visibleObjects lists the objects that the id may stand for. One that is hidden does not even make it ambiguous.
func (s *Service) visibleObjects(ctx context.Context, repo access.Repo, typed string) (candidates []git.ID, err error) {
	limit := func(ctx context.Context, work func(context.Context) error) error {
		return s.p.Admission.Costly(ctx, repo.Actor, work)
	}
	if id, whole := git.ParseID(typed); whole {
		candidates = []git.ID{id}
	} else if candidates, err = s.git(repo).StartingWith(ctx, typed, limit); err != nil {
		return nil, err
	}
	hidden, err := reach.Unreached(ctx, s.p.Git.Repo(repo.ID), candidates, limit)
	if err != nil {
		return nil, err
	}
	if len(hidden) > 0 && repo.BesideID() != 0 {
		reachedBeside, err := s.p.Git.Repo(repo.BesideID()).Reached(ctx, candidates, limit)
		if err != nil {
			return nil, err
		}
		for id := range reachedBeside {
			delete(hidden, id)
		}
	}
	return slices.DeleteFunc(candidates, func(id git.ID) bool { return hidden[id] }), nil
}

// DropCached frees what this node has cached of the repositories, after objects were deleted from them.
func (s *Service) DropCached(repoIDs []int64) {
	s.cache.drop(func(k key) bool {
		return slices.Contains(repoIDs, k.scope.repo) || slices.Contains(repoIDs, k.scope.beside)
	})
}
