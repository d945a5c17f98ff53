// Package hooks holds the hook script and what a push means: refuse it, record
// it, and read its commit messages.
//
// Whatever moves a ref takes the same steps: Begin, Push.Before, the move
// itself, Push.After and Push.End. For a client's push, Push.Receive has git's
// hooks call the two in the middle.
package hooks

import (
	"context"
	_ "embed"
	"errors"
	"sync/atomic"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/core"
	"forge/models/platform/git"
	"forge/models/pulls"
	"forge/models/repos/reach"
)

// settleTimeout bounds the work that goes on when the client has left. The sweep does what it cuts off.
const settleTimeout = 30 * time.Second

//go:embed hook.sh
var script string

// Service follows pushes from their start to their effects.
type Service struct{ core *core.Services }

// New returns the service.
func New(services *core.Services) *Service { return &Service{core: services} }

// Install writes the hook script where git finds it.
func (s *Service) Install() error { return s.core.Git.InstallHooks(script) }

// Push is one attempt to move refs in a repository.
type Push struct {
	service *Service
	repo    access.Repo
	write   *git.Write
	record  *models.Push // set by Before
	settled bool

	byReader bool           // who can only propose
	proposal pulls.Proposal // set by Before, if it pushes to refs/for
	merges   bool           // it merges a pull request

	// These are set for a client's push.
	overHTTP bool
	findings *git.Findings
	accepted atomic.Pointer[[]git.Update] // what pre-receive let through
	flush    func() error                 // makes that survive a power cut, once however often it is called
}

// CheckBegin refuses an actor who may neither move refs nor push to refs/for. Before holds each to their part.
func CheckBegin(repo access.Repo) error {
	if repo.May(access.Participate) {
		return nil
	}
	return repo.Check(access.Push)
}

// Begin starts a push, if the handle's actor may make one. End must follow.
func (s *Service) Begin(repo access.Repo) (*Push, error) {
	if err := CheckBegin(repo); err != nil {
		return nil, err
	}
	folder := reach.Folder(s.core.Git, repo)
	// A crash may have left the mark of a new folder. One that holds anybody's work must not have it.
	if err := folder.Confirm(); err != nil {
		return nil, err
	}
	write, err := folder.BeginWrite()
	if err != nil {
		return nil, err
	}
	return &Push{service: s, repo: repo, write: write, byReader: !repo.May(access.Push)}, nil
}

// BeginCreating is Begin for a repository that exists only if the push succeeds.
func (s *Service) BeginCreating(ctx context.Context, owner access.Owner, name string) (*Push, error) {
	repo, write, err := s.core.Repos.CreateForPush(ctx, owner, name)
	if err != nil {
		return nil, err
	}
	return &Push{service: s, repo: repo, write: write}, nil
}

// End settles a push that never came to After, and removes a repository that
// was made for it in vain. What fails here is logged and left to the sweep.
func (p *Push) End(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), settleTimeout)
	defer cancel()
	var err error
	if p.record != nil && !p.settled {
		err = p.service.settleLate(ctx, p.record)
	}
	if err == nil && p.repo.Provisional && !p.settled {
		err = p.service.core.Repos.DiscardProvisional(ctx, p.repo.ID)
	}
	if err = errors.Join(err, p.write.End()); err != nil {
		p.logFault(ctx, "a push was left for the sweep", err)
	}
}

func (p *Push) logFault(ctx context.Context, message string, err error) {
	p.service.core.Log.ErrorContext(ctx, message, "repo", p.repo.FullName(), "error", err)
}
