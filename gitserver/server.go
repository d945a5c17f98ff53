// Package gitserver serves push, fetch and Git LFS over SSH and smart HTTP. Both transports call the same code, so they behave alike.
package gitserver

import (
	"context"
	"errors"
	"strings"
	"time"

	"forge/hooks"
	"forge/models"
	"forge/models/access"
	"forge/models/core"
	"forge/models/platform/errs"
	"forge/models/platform/git"
	"forge/models/platform/git/packcache"
	"forge/models/platform/metrics"
	"forge/models/refs"
	"forge/models/repos"
	"forge/models/repos/reachability"
)

const (
	uploadPack    = "git-upload-pack"
	uploadArchive = "git-upload-archive"
	receivePack   = "git-receive-pack"
)

// packWaitTimeout is how long a clone waits for a pack that is being built for another client. Proxies time out after a minute of silence.
const packWaitTimeout = 45 * time.Second

// Server serves git clients.
type Server struct {
	core      *core.Services
	transfers *transfers
	packs     *packcache.Cache

	timings metrics.Timings
}

// New installs git's hook script and returns the server.
func New(services *core.Services) (*Server, error) {
	s := &Server{
		core:      services,
		transfers: newTransfers(),

		timings: services.Metrics.NewTimings("forge_git_operation", "Runs of git for a client, with the wait for a turn.", "command", "outcome"),
	}
	s.packs = services.Git.NewPackCache(services.Limits.PackCacheBytes, min(packWaitTimeout, s.stallTimeout()/2))
	return s, hooks.Install(services.Git)
}

// Shutdown refuses new transfers and waits for those under way. If ctx ends first, Shutdown aborts them.
func (s *Server) Shutdown(ctx context.Context) error { return s.transfers.drain(ctx) }

// target is a git command and the repository that the actor is authorized to run it on.
type target struct {
	command string
	repo    access.Repo

	// These are set instead of repo for a push that creates the repository.
	owner access.Owner
	name  string
}

func (t target) exists() bool { return t.repo.Repo != nil }

func (t target) actor() access.Actor {
	if t.exists() {
		return t.repo.Actor
	}
	return t.owner.Actor
}

func (t target) fullName() string {
	if t.exists() {
		return t.repo.FullName()
	}
	return t.owner.Slug() + "/" + t.name
}

// authorize finds the repository at path, and checks the actor's right to run command on it.
func (s *Server) authorize(ctx context.Context, actor access.Actor, command, path string) (target, error) {
	ownerName, name, ok := splitPath(path)
	if !ok {
		return target{}, models.NotFound("Repository %.150q not found. Name it as OWNER/NAME.", path)
	}
	found, err := s.find(ctx, actor, command, ownerName, name)
	if errs.Is(err, models.CodeConflict) {
		// The name is reserved by a push that is creating the repository. If that push has crashed, Sweep frees the name.
		if err := s.core.Refs.Sweep(ctx); err != nil {
			return target{}, err
		}
		return s.find(ctx, actor, command, ownerName, name)
	}
	return found, err
}

func (s *Server) find(ctx context.Context, actor access.Actor, command, ownerName, name string) (target, error) {
	repo, err := s.core.Repos.Resolve(ctx, actor, ownerName, name)
	switch {
	case command == receivePack && errs.Is(err, models.CodeNotFound):
		owner, err := s.core.Repos.OwnerForPushCreate(ctx, actor, ownerName, name)
		return target{command: command, owner: owner, name: name}, err
	case command == receivePack && err == nil:
		err = refs.CheckBegin(repo)
	}
	return target{command: command, repo: repo}, err
}

// splitPath reads "owner/name", with or without ".git" and slashes around it.
func splitPath(path string) (owner, name string, ok bool) {
	path = strings.Trim(strings.TrimSuffix(strings.Trim(path, "/"), "/.git"), "/")
	owner, name = repos.SplitName(path)
	return owner, name, owner != "" && strings.Count(path, "/") == 1 && !strings.ContainsAny(path, "?#:")
}

// serve waits for a free slot, and then connects git to the client until one of them is done or the client stalls.
func (s *Server) serve(ctx context.Context, t target, exchange git.Exchange) (err error) {
	defer func(start time.Time) { s.recordMetrics(start, t.command, exchange.Mode, err) }(time.Now())
	ctx, leave, err := s.transfers.enter(ctx)
	if err != nil {
		return err
	}
	defer leave()
	admit := func(ctx context.Context) (func(), error) { return s.admitProcess(ctx, t.actor()) }
	// A fetch takes its slot later, and only while git runs, so a slow client that downloads a cached pack holds no slot.
	if t.command != uploadPack {
		release, err := admit(ctx)
		if err != nil {
			return err
		}
		defer release()
	}
	ctx, stop := cancelOnStall(ctx, &exchange, s.stallTimeout())
	defer stop()
	switch t.command {
	case uploadPack:
		return reachability.GitRepo(s.core.Git, t.repo).WithAdmission(admit).UploadPack(ctx, exchange, s.packs)
	case uploadArchive:
		return reachability.GitRepo(s.core.Git, t.repo).UploadArchive(ctx, exchange)
	}
	if exchange.Mode == git.Advertise {
		return s.advertisePush(ctx, t, exchange)
	}
	return s.receive(ctx, t, exchange)
}

// admitProcess waits for a slot to run git in. A shutdown ends the wait with an error.
func (s *Server) admitProcess(ctx context.Context, actor access.Actor) (release func(), err error) {
	waiting, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	defer context.AfterFunc(s.transfers.closing, func() { cancel(shutdownError()) })()
	release, err = s.core.Admission.AcquireGitProcess(waiting, actor)
	return release, explainBusy(actor, err)
}

// explainBusy turns a "too busy" error into one that git can act on. An anonymous client gets a 401, which makes git retry
// with its token; signed-in users have a separate limit. Other clients get a 503, because git shows no text for a 429.
func explainBusy(actor access.Actor, err error) error {
	switch {
	case !errs.Is(err, models.CodeRateLimited):
		return err
	case !actor.SignedIn() && actor.DeployKey == nil:
		return models.Unauthenticated("%s", err)
	}
	return models.Unavailable("%s", err)
}

func (s *Server) stallTimeout() time.Duration { return s.core.Limits.StallTimeout() }

// recordMetrics counts and times one run of git. A push that a hook refuses counts as "ok", since git itself succeeds.
func (s *Server) recordMetrics(start time.Time, command string, mode git.Mode, err error) {
	outcome := "ok"
	if _, gitGaveUp := errors.AsType[*git.ExitError](err); gitGaveUp || errors.Is(err, context.Canceled) {
		outcome = "aborted"
	} else if err != nil {
		outcome = string(errs.Explain(err).Code)
	}
	if mode == git.Advertise {
		command = "advertise"
	}
	s.timings.Record(start, strings.TrimPrefix(command, "git-"), outcome)
}
