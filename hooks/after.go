package hooks

import (
	"context"
	"fmt"

	"forge/gitserver/git"
	"forge/models"
	"forge/models/access"
)

// After settles the push, given the refs that moved, and returns lines that tell
// the pusher what it did. It cannot fail: what it leaves undone is done later.
func (p *Push) After(ctx context.Context, moved []git.Update) []string {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), settleTimeout)
	defer cancel()
	push, err := p.service.newSettlement(ctx, p.record, moved)
	if err == nil {
		err = p.service.settle(ctx, push, nil)
	}
	if err != nil {
		p.logFault(ctx, "a push could not be settled yet", err)
		return []string{"The push is stored. Its effects on issues will follow in the background."}
	}
	p.settled = true
	var lines []string
	if p.repo.Provisional {
		lines = append(lines, fmt.Sprintf("Created %s repository %s  %s", visibility(p.repo.Repo), p.repo.FullName(), p.service.core.Site.URL(p.repo.Path())))
	}
	return lines
}

// MovedNote tells someone who used a former name where the repository is now.
func MovedNote(repo access.Repo, site models.Site) string {
	return fmt.Sprintf("This repository has moved to %s. Set your remote to %s or %s",
		repo.FullName(), site.SSHCloneURL(repo.FullName()), site.HTTPCloneURL(repo.FullName()))
}
