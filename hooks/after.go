package hooks

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/platform/db"
	"forge/models/platform/git"
	"forge/models/platform/urls"
)

const (
	// maxWaitedCommits is as many as are surely read within the pusher's wait. More go straight to the job.
	maxWaitedCommits = 1000
	maxOutcomeLines  = 100
)

var errNotNow = errors.New("the commits are left to a job")

// After settles the push, given the refs that moved and were flushed, and returns lines that tell
// the pusher what it did. It cannot fail: what it leaves undone is done later.
func (p *Push) After(ctx context.Context, moved []git.Update) (lines []string) {
	// Git reports a push to refs/for as a move of the pull request's own ref.
	moved = slices.DeleteFunc(slices.Clone(moved), func(u git.Update) bool { return isProposal(u) || strings.HasPrefix(u.Ref, git.PullPrefix) })
	if p.record == nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), settleTimeout)
	defer cancel()
	var found arrivals
	var outcomes []issues.Outcome
	inBackground := false
	push, err := p.service.newSettlement(ctx, p.record, moved)
	if err == nil {
		push.followAfter = 2 * p.service.core.Limits.PushWait() // one for its issues, one for its pull requests
		if found, outcomes, err = p.settleNow(ctx, push); err != nil {
			inBackground, outcomes, err = push.bringsCommits(), nil, p.service.settle(ctx, push, nil)
		}
	}
	if err != nil {
		p.logFault(ctx, "a push could not be settled yet", err)
		return []string{"The push is stored. Its effects on issues will follow in the background."}
	}
	p.settled = true

	if p.repo.Provisional {
		lines = append(lines, fmt.Sprintf("Created %s repository %s  %s", p.repo.Visibility(), p.repo.FullName(), p.service.core.Site.URL(p.repo.Path())))
	}
	limit := p.service.core.Limits.CommitsPerPush
	if found.cut {
		lines = append(lines, fmt.Sprintf("Only the newest %d commits of this push are read for references to issues.", limit))
	}
	switch {
	case inBackground && len(found.ids) == 0:
		lines = append(lines, fmt.Sprintf("The commits, up to the newest %d, are being read for references in the background.", limit))
	case inBackground:
		lines = append(lines, "The commits are being read for references in the background.")
	}
	if lines = append(lines, OutcomeLines(outcomes)...); *push.followJob != 0 {
		lines = append(lines, p.followPulls(ctx, push)...)
	}
	return slices.Concat(lines, p.pullLinks(ctx, moved))
}

// settleNow settles the push together with its effects on issues, or else changes nothing.
func (p *Push) settleNow(ctx context.Context, push settlement) (found arrivals, outcomes []issues.Outcome, err error) {
	s := p.service
	ctx, cancel := context.WithTimeout(ctx, s.core.Limits.PushWait())
	defer cancel()
	if found, err = s.arrivalsOf(ctx, push); err != nil {
		return found, nil, err
	}
	if len(found.ids) > maxWaitedCommits {
		return found, nil, errNotNow
	}
	err = s.settle(ctx, push, func(ctx context.Context, tx *db.Tx, repo *models.Repo) (err error) {
		if push.record.DefaultBranch == "" && repo.DefaultBranch != push.defaultBranch {
			return errNotNow // another first push chose the default branch meanwhile
		}
		outcomes, err = s.link(ctx, tx, p.repo, push.record.CreatedAt, found)
		return err
	})
	if err != nil && ctx.Err() == nil && !errors.Is(err, errNotNow) {
		p.logFault(ctx, "a push's commits were left to a job", err)
	}
	return found, outcomes, err
}

// OutcomeLines says what a push or a merge did to issues.
func OutcomeLines(outcomes []issues.Outcome) (lines []string) {
	for _, outcome := range outcomes[:min(len(outcomes), maxOutcomeLines)] {
		switch outcome.Kind {
		case issues.Closed:
			lines = append(lines, "Closed "+outcome.Issue+"  "+outcome.Title)
		case issues.Referenced:
			lines = append(lines, "Referenced "+outcome.Issue+"  "+outcome.Title)
		case issues.NotClosed:
			lines = append(lines, "Not closed: "+outcome.Issue+" ("+outcome.Reason+")")
		}
	}
	if rest := len(outcomes) - len(lines); rest > 0 {
		lines = append(lines, fmt.Sprintf("… and %d more", rest))
	}
	return lines
}

// MovedNote tells someone who used a former name where the repository is now.
func MovedNote(repo access.Repo, site urls.Site) string {
	return fmt.Sprintf("This repository has moved to %s. Set your remote to %s or %s",
		repo.FullName(), site.SSHCloneURL(repo.FullName()), site.HTTPCloneURL(repo.FullName()))
}
