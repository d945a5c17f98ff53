package hooks

import (
	"context"
	"errors"

	"forge/models"
	"forge/models/platform/git"
	"forge/models/repos/reach"
)

// ReceiveScreened is Receive, but it first stops a push that would make a commit or a file reachable which is hidden from the pusher.
func (p *Push) ReceiveScreened(ctx context.Context, exchange git.Exchange) error {
	if reach.SeesAll(p.repo) {
		return p.Receive(ctx, exchange)
	}
	screen := p.service.core.Git.Repo(p.repo.ID).ScreenPush(ctx, exchange.In, p.maxPackBytes())
	exchange.In = screen
	err := p.Receive(ctx, exchange)
	switch refusal := screen.Close(); {
	case errors.Is(refusal, git.ErrUnknownObjects):
		return models.Forbidden(`Refused: the push is corrupt, or builds on commits or files that it did not bring and that %s does not have. `+
			`Run "git fetch --prune", rebase on a branch that is there, and push again.`, p.repo.FullName())
	case refusal != nil:
		return refusal
	}
	return err
}
