package pulls

import (
	"context"
	"fmt"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/platform/errs"
	"forge/models/platform/outbox"
	"forge/models/refs"
)

// FollowPush is the job that runs UpdateAfterPush for a push. It runs git between database writes, so each write has its own transaction.
func (s *Service) FollowPush(ctx context.Context, job *outbox.Job) error {
	push, err := outbox.PayloadOf[events.Push](job.Event)
	if err != nil {
		return err
	}
	pushed, err := access.RepoAsPushed(ctx, s.p.DB, &models.Push{RepoID: job.RepoID, PusherID: job.ActorID, DeployKeyID: push.DeployKeyID})
	if errs.Is(err, models.CodeNotFound) {
		return nil
	}
	if err == nil {
		_, err = s.UpdateAfterPush(ctx, pushed, push.Updates)
	}
	return err
}

// RefreshPull is the job that updates one pull request after it was opened, reopened or imported.
func (s *Service) RefreshPull(ctx context.Context, job *outbox.Job) error {
	var numbers []int64
	err := s.p.DB.NewSelect().Table("issues").Column("number").Where("id = ?", job.IssueID).Scan(ctx, &numbers)
	if err != nil || len(numbers) == 0 {
		return err
	}
	details, err := outbox.PayloadOf[events.Refresh](job.Event)
	if err != nil {
		return err
	}
	repo, err := s.repoForRefresh(ctx, job.RepoID, access.Actor{})
	if err != nil || repo.Repo == nil || repo.Archived() {
		return err
	}
	return s.withLockedPull(ctx, repo, numbers[0], func(pull *Pull) error {
		_, err := s.refresh(ctx, repo, pull, refreshCause{imported: details.Imported, reopened: details.Reopened})
		return err
	})
}

// repoForRefresh loads a repository like access.RepoByID, but an actor who cannot read it gets a handle with no role instead of an error.
// Pull requests must be updated no matter who moved their branches. The result is zero if the repository is gone.
func (s *Service) repoForRefresh(ctx context.Context, repoID int64, actor access.Actor) (access.Repo, error) {
	repo, err := access.RepoByID(ctx, s.p.DB, actor, repoID)
	if !errs.Is(err, models.CodeNotFound) {
		return repo, err
	}
	var rows []*models.Repo
	err = s.p.DB.NewRaw(`SELECT `+models.RepoColumns+` FROM repos r `+models.RepoJoins+` WHERE r.id = ? AND r.deleted_at IS NULL`,
		repoID).Scan(ctx, &rows)
	if len(rows) == 0 {
		return access.Repo{}, err
	}
	return access.Repo{Repo: rows[0], Actor: actor}, nil
}

// FollowNow updates the pull requests whose head or base a push has just moved, and returns lines that tell the pusher about them.
// If it fails or runs out of time, the push's job finishes the work.
func (s *Service) FollowNow(ctx context.Context, push refs.Result) (lines []string) {
	if push.FollowJob == 0 {
		return nil
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), min(s.p.Limits.PushWait(), refs.SettleTimeout))
	defer cancel()
	followed, err := s.UpdateAfterPush(ctx, push.Repo, push.Moved)
	if err == nil {
		// Cancel the job. If it ran during the next push, it could apply those changes first, and that pusher would get no report.
		err = s.p.Outbox.MarkDone(ctx, push.FollowJob)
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
