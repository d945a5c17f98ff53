// Package code reads what is in a repository: folders, files, history, diffs
// and refs. Whatever follows from an object id never changes, so it is cached by
// that id. Results are shared between requests, and must not be changed.
package code

import (
	"context"

	"forge/gitserver/git"
	"forge/models/access"
	"forge/models/platform"
	"forge/models/repos/lfs"
)

// Service holds the operations. Each takes a handle, which proves that its actor may read the repository.
type Service struct {
	p         *platform.Platform
	lfs       *lfs.Service
	cache     cache
	reads     gates
	downloads gates
}

// New returns the service.
func New(p *platform.Platform) *Service {
	limits := p.Limits
	return &Service{
		p:     p,
		lfs:   lfs.New(p),
		cache: newCache(limits.CodeCacheBytes),
		reads: gates{
			signedIn:  newGate("COSTLY_READS", limits.CostlyReads, "COSTLY_READ_SECONDS", limits.CostlyReadSeconds),
			anonymous: newGate("ANONYMOUS_COSTLY_READS", limits.AnonymousCostlyReads, "ANONYMOUS_COSTLY_READ_SECONDS", limits.AnonymousCostlyReadSeconds),
		},
		downloads: gates{
			signedIn:  newGate("DOWNLOADS", limits.Downloads, "DOWNLOAD_SECONDS", limits.DownloadSeconds),
			anonymous: newGate("ANONYMOUS_DOWNLOADS", limits.AnonymousDownloads, "ANONYMOUS_DOWNLOAD_SECONDS", limits.AnonymousDownloadSeconds),
		},
	}
}

func (s *Service) git(repo access.Repo) *git.Repo {
	if repo.BesideID() != 0 {
		return s.p.Git.Repo(repo.ID).Beside(s.p.Git.Repo(repo.BesideID()))
	}
	return s.p.Git.Repo(repo.ID)
}

// Costly runs other heavy reading, such as a search of the whole site, within the same limits as a blame.
func (s *Service) Costly(ctx context.Context, actor access.Actor, work func(context.Context) error) error {
	return s.reads.run(ctx, actor, work)
}

// costly makes load wait for its turn and keep to the actor's time limit.
func costly[V any](s *Service, repo access.Repo, load loader[V]) loader[V] {
	return func(ctx context.Context) (value V, bytes int, err error) {
		err = s.reads.run(ctx, repo.Actor, func(ctx context.Context) (err error) {
			value, bytes, err = load(ctx)
			return err
		})
		return value, bytes, err
	}
}
