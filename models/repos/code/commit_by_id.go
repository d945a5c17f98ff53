package code

import (
	"context"
	"slices"

	"forge/models/access"
	"forge/models/platform/git"
	"forge/models/repos/reachability"
)

// CommitByID reads the commit that a full or abbreviated id resolves to, if the actor may see it. Every
// user-supplied id must go through this check. The ancestors of a visible commit need no further check.
func (s *Service) CommitByID(ctx context.Context, repo access.Repo, typed string) (*git.Commit, error) {
	if _, whole := git.ParseID(typed); !whole && !isShortID(typed) {
		return nil, noRevision(repo, typed)
	}
	if reachability.SeesAll(repo) && repo.AlternateID() == 0 {
		return s.commit(ctx, repo, typed)
	}
	candidates, err := s.visibleObjects(ctx, repo, typed)
	if err != nil {
		return nil, err
	}
	// As in git, only commits and tags of commits are candidates for an abbreviated id.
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

// visibleObjects lists the objects that match a full or abbreviated id and that the actor may see. Hidden objects are dropped
// before the check for ambiguity, because an ambiguous id would reveal that they exist.
func (s *Service) visibleObjects(ctx context.Context, repo access.Repo, typed string) (candidates []git.ID, err error) {
	limit := func(ctx context.Context, work func(context.Context) error) error {
		return s.p.Admission.Costly(ctx, repo.Actor, work)
	}
	if id, whole := git.ParseID(typed); whole {
		candidates = []git.ID{id}
	} else if candidates, err = s.git(repo).ObjectsWithPrefix(ctx, typed, limit); err != nil {
		return nil, err
	}
	hidden, err := reachability.Unreachable(ctx, s.p.Git.Repo(repo.ID), candidates, limit)
	if err != nil {
		return nil, err
	}
	if len(hidden) > 0 && repo.AlternateID() != 0 {
		reachableInAlternate, err := s.p.Git.Repo(repo.AlternateID()).FilterReachable(ctx, candidates, limit)
		if err != nil {
			return nil, err
		}
		for id := range reachableInAlternate {
			delete(hidden, id)
		}
	}
	return slices.DeleteFunc(candidates, func(id git.ID) bool { return hidden[id] }), nil
}
