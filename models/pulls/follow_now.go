package pulls

import (
	"context"
	"fmt"

	"forge/models"
	"forge/models/refs"
)

// FollowNow updates the pull requests whose head or base a push has just moved, and returns lines that tell the pusher about them.
// If it fails or runs out of time, the push's job finishes the work.
func (s *Service) FollowNow(ctx context.Context, push refs.Result) (lines []string) {
	if push.FollowJob == 0 {
		return nil
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), min(s.p.Limits.PushWait(), refs.SettleTimeout))
	defer cancel()
	followed, err := s.Follow(ctx, push.Repo, push.Moved)
	if err == nil {
		// Cancel the job. It could otherwise handle the next push's changes first, and that pusher would be told nothing.
		err = s.p.Outbox.Withdraw(ctx, push.FollowJob)
	}
	for _, pull := range followed[:min(len(followed), refs.MaxReported)] {
		lines = append(lines, s.describe(pull)...)
	}
	if err == nil {
		return lines
	}
	if ctx.Err() == nil {
		s.p.Log.ErrorContext(ctx, "a push's pull requests were left to a job", "repo", push.Repo.FullName(), "error", err)
	}
	return append(lines, "Pull requests are being brought up to date in the background.")
}

// describe returns the lines that tell a pusher what happened to one pull request.
func (s *Service) describe(pull Followed) []string {
	name := pull.Ref() + "  " + pull.Title
	switch {
	case pull.LostBase:
		return []string{fmt.Sprintf("%s is open, and has lost its base. To give it another: ssh forge pr edit %d -R %s --base BRANCH",
			pull.Ref(), pull.Number, pull.Repo)}
	case pull.Change == models.EventMerged:
		return append([]string{"Merged " + name}, refs.OutcomeLines(pull.Outcomes)...)
	case pull.Change == models.EventBaseChanged:
		return []string{"Moved to " + pull.BaseBranch + ": " + name}
	case pull.Change == models.EventHeadDeleted:
		return []string{fmt.Sprintf("%s is open, and has lost its branch. To get it back: ssh forge pr restore-branch %d -R %s",
			pull.Ref(), pull.Number, pull.Repo)}
	}
	return []string{"Updated " + name, "  " + s.p.Site.URL(pull.Path())}
}
