package refs

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"forge/models/access"
	"forge/models/issues"
	"forge/models/platform/git"
)

const (
	// maxInlineCommits is how many commits can be read while the pusher waits. A push with more goes straight to a job.
	maxInlineCommits = 1000
	// MaxReported is how many issues, and how many pull requests, the pusher is told about.
	MaxReported = 100
)

var errUseJob = errors.New("the commits are left to a job")

// Result is what a push did.
type Result struct {
	Repo    access.Repo
	Settled bool         // false if there was nothing to settle, or if settling must be retried
	Moved   []git.Update // empty unless Settled
	Lines   []string     // messages that tell the pusher what happened to issues
	// FollowJob is the id of the delayed job that updates the open pull requests whose head or base moved, or 0 if there are none.
	// pulls.Service.FollowNow does that job's work without the delay.
	FollowJob int64
}

// Finish settles the push, given the updates that git has made and flushed to disk.
// It returns no error, because End, Sweep or a job later completes whatever Finish leaves undone.
func (p *Push) Finish(ctx context.Context, moved []git.Update) Result {
	if p.row == nil {
		return Result{Repo: p.Repo}
	}
	// Git reports a push to refs/for as a move of the pull request's own ref.
	moved = without(moved, func(u git.Update) bool { return IsProposal(u) || strings.HasPrefix(u.Ref, git.PullPrefix) })
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), SettleTimeout)
	defer cancel()
	result, err := p.finish(ctx, moved)
	if err != nil {
		p.logError(ctx, "a push could not be settled yet", err)
		return Result{Repo: p.Repo, Lines: []string{"The push is stored. Its effects on issues will follow in the background."}}
	}
	p.settled = true
	return result
}

// finish first tries to settle the push together with its effects on issues. If that fails, it leaves the effects to a job.
func (p *Push) finish(ctx context.Context, moved []git.Update) (Result, error) {
	limits := p.s.p.Limits
	push, err := p.s.newSettlement(ctx, p.row, moved)
	if err != nil {
		return Result{}, err
	}
	push.branchesBefore = p.branchesBefore
	push.followDelay = 2 * limits.PushWait() // the pusher waits once for issues, and once for pull requests

	commits, result, err := p.settleWithCommits(ctx, push)
	inBackground := err != nil && push.bringsCommits()
	if err != nil {
		if result, err = p.s.settle(ctx, push, nil); err != nil {
			return Result{}, err
		}
	}

	var lines []string
	if commits.truncated {
		lines = append(lines, fmt.Sprintf("Only the newest %d commits of this push are read for references to issues.", limits.CommitsPerPush))
	}
	switch {
	case inBackground && len(commits.ids) == 0:
		lines = append(lines,
			fmt.Sprintf("The commits, up to the newest %d, are being read for references in the background.", limits.CommitsPerPush))
	case inBackground:
		lines = append(lines, "The commits are being read for references in the background.")
	}
	return Result{Repo: p.Repo, Settled: true, Moved: moved, Lines: append(lines, result.Lines...), FollowJob: result.FollowJob}, nil
}

// settleWithCommits settles the push and applies its commit messages within Limits.PushWait, or else changes nothing.
// Even on an error, it returns the commits that it found.
func (p *Push) settleWithCommits(ctx context.Context, push settlement) (pushedCommits, Result, error) {
	ctx, cancel := context.WithTimeout(ctx, p.s.p.Limits.PushWait())
	defer cancel()
	commits, err := p.s.findCommits(ctx, p.Repo, push)
	if err != nil {
		return commits, Result{}, err
	}
	if len(commits.ids) > maxInlineCommits {
		return commits, Result{}, errUseJob
	}
	result, err := p.s.settle(ctx, push, &commits)
	if err != nil && ctx.Err() == nil && !errors.Is(err, errUseJob) {
		p.logError(ctx, "a push's commits were left to a job", err)
	}
	return commits, result, err
}

// OutcomeLines describes what a push or a merge did to issues.
func OutcomeLines(outcomes []issues.Outcome) (lines []string) {
	for _, outcome := range outcomes[:min(len(outcomes), MaxReported)] {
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
