package gitserver

import (
	"context"
	"errors"
	"io"
	"sync/atomic"

	"forge/hooks"
	"forge/models"
	"forge/models/platform/git"
	"forge/models/refs"
	"forge/models/repos"
	"forge/models/repos/reachability"
)

// advertisePush lists the refs for a client that is about to push. The list is empty if the push will create the repository.
func (s *Server) advertisePush(ctx context.Context, t target, exchange git.Exchange) error {
	if t.exists() {
		return reachability.GitRepo(s.core.Git, t.repo).AdvertisePush(ctx, exchange)
	}
	blank, err := s.core.Git.EmptyRepo(ctx)
	if err != nil {
		return err
	}
	return blank.AdvertisePush(ctx, exchange)
}

// receive takes a push from a client.
func (s *Server) receive(ctx context.Context, t target, exchange git.Exchange) (err error) {
	var push *refs.Push
	if t.exists() {
		push, err = s.core.Refs.Begin(t.repo)
	} else {
		push, err = s.core.Refs.BeginCreating(ctx, t.owner, t.name)
	}
	if err != nil {
		return err
	}
	defer push.End(ctx)
	if reachability.SeesAll(push.Repo) {
		return s.receivePack(ctx, push, exchange)
	}
	// Some unreachable objects are hidden from this pusher. Validate the push first, so that it cannot make them reachable.
	screen := s.core.Git.Repo(push.Repo.ID).ValidatePush(ctx, exchange.In, push.MaxPackBytes())
	exchange.In = screen
	err = s.receivePack(ctx, push, exchange)
	refusal := screen.Close()
	if errors.Is(refusal, git.ErrUnknownObjects) {
		return models.Forbidden(`Refused: the push is corrupt, or builds on commits or files that it did not bring and that %s does not have. `+
			`Run "git fetch --prune", rebase on a branch that is there, and push again.`, push.Repo.FullName())
	}
	if refusal != nil {
		return refusal
	}
	return err
}

// receivePack runs git for the push, and explains the failure if the client's repository uses SHA-256.
func (s *Server) receivePack(ctx context.Context, push *refs.Push, exchange git.Exchange) error {
	input := &clientInput{Reader: exchange.In}
	exchange.In = input
	err := hooks.Receive(ctx, s.core, push, exchange)
	if errors.Is(err, git.ErrSHA256) {
		return models.Forbidden(repos.SHA256Refusal)
	}
	// If the server's repository has commits, a SHA-256 client hangs up without sending anything. It shows this hint only over SSH.
	if exit, ok := errors.AsType[*git.ExitError](err); ok && !input.sentData.Load() {
		exit.Stderr += "\nIf git complains of the hash algorithm: " + repos.SHA256Refusal
	}
	return err
}

// clientInput records whether the client has sent anything.
type clientInput struct {
	io.Reader

	sentData atomic.Bool
}

func (c *clientInput) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	if n > 0 {
		c.sentData.Store(true)
	}
	return n, err
}
