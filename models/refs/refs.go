// Package refs moves branches and tags. Every move takes the same steps, whether a client pushes it or the server makes it:
//
//  1. Begin takes a file lock, which tells Sweep that the push is still running.
//  2. Authorize and CheckRules refuse what is not allowed.
//  3. Record stores the push in the database, before any ref moves.
//  4. Git moves the refs.
//  5. Finish settles the push: one transaction marks it as done, stores its events and closes the issues that its commits fix.
//  6. End releases the lock.
//
// Server code calls Move, which takes all six steps. For a client's push, package hooks takes steps 2, 3 and 5 from git's hooks.
// After a crash, Sweep settles each recorded push by comparing it with the refs on disk.
package refs

import (
	"context"
	"errors"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/platform"
	"forge/models/platform/git"
	"forge/models/refs/protection"
	"forge/models/repos"
	"forge/models/repos/lfs"
	"forge/models/repos/reachability"
)

// SettleTimeout limits the work that follows a ref's move. That work continues even if the client disconnects.
// After a timeout, Sweep and background jobs finish it.
const SettleTimeout = 30 * time.Second

type Service struct {
	p           *platform.Platform
	repos       *repos.Service
	lfs         *lfs.Service
	issues      *issues.Service
	protections *protection.Service
}

func New(p *platform.Platform, repos *repos.Service, lfs *lfs.Service, issues *issues.Service, protections *protection.Service) *Service {
	return &Service{p: p, repos: repos, lfs: lfs, issues: issues, protections: protections}
}

// Push is one attempt to move refs in a repository.
type Push struct {
	Repo  access.Repo // reloaded by Authorize
	Write *git.Write  // the file lock, which git inherits

	s        *Service
	byReader bool // the actor may only push to refs/for
	isMerge  bool // it merges a pull request

	requested []git.Update // set by Authorize
	allowed   []git.Update // set by CheckRules
	row       *models.Push // set by Record
	settled   bool         // set by Finish

	// branchesBefore is set by Record if a webhook receives pushes. Its payload lists the commits that no branch had.
	branchesBefore map[string]git.ID
}

// Move creates, moves or deletes a ref as the repository's actor, with all the checks and effects of a push.
// It returns git.ErrRefMoved if the ref is no longer at update.Old.
func (s *Service) Move(ctx context.Context, repo access.Repo, update git.Update) (Result, error) {
	push, err := s.Begin(repo)
	if err != nil {
		return Result{}, err
	}
	defer push.End(ctx)
	if err := push.Move(ctx, update); err != nil {
		return Result{}, err
	}
	return push.Finish(ctx, []git.Update{update}), nil
}

// CheckBegin refuses an actor who may neither move refs nor push to refs/for. Authorize later checks the right for each ref.
func CheckBegin(repo access.Repo) error {
	if repo.May(access.Participate) {
		return nil
	}
	return repo.Check(access.Push)
}

// Begin starts a push. The caller must call End.
func (s *Service) Begin(repo access.Repo) (*Push, error) {
	if err := CheckBegin(repo); err != nil {
		return nil, err
	}
	folder := reachability.GitRepo(s.p.Git, repo)
	// A crash may have left the repository's "being created" marker, which lets Sweep delete the directory if it finds no row.
	// Remove the marker before anything is pushed.
	if err := folder.Confirm(); err != nil {
		return nil, err
	}
	write, err := folder.BeginWrite()
	if err != nil {
		return nil, err
	}
	return &Push{s: s, Repo: repo, Write: write, byReader: !repo.May(access.Push)}, nil
}

// BeginCreating starts a push to a new repository, which is kept only if the push succeeds. The caller must call End.
func (s *Service) BeginCreating(ctx context.Context, owner access.Owner, name string) (*Push, error) {
	repo, write, err := s.repos.CreateForPush(ctx, owner, name)
	if err != nil {
		return nil, err
	}
	return &Push{s: s, Repo: repo, Write: write}, nil
}

// MoveForMerge moves the base branch of a pull request, and leaves it to the caller to call Finish and End.
// It skips the protection rules for direct pushes, so the caller must have checked the rules for merges.
func (s *Service) MoveForMerge(ctx context.Context, repo access.Repo, update git.Update) (*Push, error) {
	push, err := s.Begin(repo)
	if err != nil {
		return nil, err
	}
	push.isMerge = true
	if err := push.Move(ctx, update); err != nil {
		push.End(ctx)
		return nil, err
	}
	return push, nil
}

// Move checks and records an update, and moves the ref. Finish must follow if it succeeds.
func (p *Push) Move(ctx context.Context, update git.Update) error {
	if err := p.Authorize(ctx, []git.Update{update}); err != nil {
		return err
	}
	if err := p.CheckRules(ctx, ""); err != nil {
		return err
	}
	if err := p.Record(ctx); err != nil {
		return err
	}
	return p.Write.UpdateRefs(ctx, update)
}

// MaxPackBytes returns the size of the largest pack that the actor may send.
func (p *Push) MaxPackBytes() int {
	limits := p.s.p.Limits
	if p.byReader {
		return min(limits.PackBytes, limits.ReaderPackBytes)
	}
	return limits.PackBytes
}

// End releases the file lock. If Finish has not settled the push, End first settles it from the refs on disk, and removes the
// repository if this push created it but moved no ref. A failure is logged, and Sweep tries again.
func (p *Push) End(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), SettleTimeout)
	defer cancel()
	var err error
	if p.row != nil && !p.settled {
		err = p.s.settleFromDisk(ctx, p.row)
	}
	if err == nil && p.Repo.Provisional && !p.settled {
		err = p.s.repos.DiscardProvisional(ctx, p.Repo.ID)
	}
	if err = errors.Join(err, p.Write.End()); err != nil {
		p.logError(ctx, "a push was left for the sweep", err)
	}
}

func (p *Push) logError(ctx context.Context, message string, err error) {
	p.s.p.Log.ErrorContext(ctx, message, "repo", p.Repo.FullName(), "error", err)
}
