// Package code reads a repository's contents: folders, files, history, diffs and refs. Anything derived from an object
// id is immutable, so it is cached by that id. Cached results are shared between requests, and must not be modified.
package code

import (
	"context"
	"errors"

	"forge/models/access"
	"forge/models/platform"
	"forge/models/platform/git"
	"forge/models/platform/meter"
	"forge/models/repos/lfs"
)

// Service reads repositories. Each method takes an access.Repo, which proves that its actor may read the repository.
type Service struct {
	p     *platform.Platform
	lfs   *lfs.Service
	cache cache
}

func New(p *platform.Platform, lfs *lfs.Service) *Service {
	return &Service{p: p, lfs: lfs, cache: newCache(p.Limits.CodeCacheBytes)}
}

func (s *Service) git(repo access.Repo) *git.Repo {
	if repo.AlternateID() != 0 {
		return s.p.Git.Repo(repo.ID).WithAlternates(s.p.Git.Repo(repo.AlternateID()))
	}
	return s.p.Git.Repo(repo.ID)
}

// chargeObject charges the request's memory budget for parsing a commit or a tree. Call it before the read: either can be any size.
func (s *Service) chargeObject(ctx context.Context, repo access.Repo, revision string) error {
	object, err := s.git(repo).Stat(ctx, revision)
	if err != nil && !errors.Is(err, git.ErrNoObject) {
		return err
	}
	return meter.Charge(ctx, 2*int(object.Size))
}

// costly wraps load in the concurrency limit and timeout for expensive reads.
func costly[V any](s *Service, repo access.Repo, load loader[V]) loader[V] {
	return func(ctx context.Context) (value V, bytes int, err error) {
		err = s.p.Admission.Costly(ctx, repo.Actor, func(ctx context.Context) (err error) {
			value, bytes, err = load(ctx)
			return err
		})
		return value, bytes, err
	}
}
