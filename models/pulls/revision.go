package pulls

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/platform/live"
)

// revision is a planned change of a pull request's head or base, with everything that needs git computed in advance.
type revision struct {
	was, next      models.PullRequest
	timeline       []timelineEvent
	threads        []*Thread // at their new positions
	voidsApprovals bool
}

// applyRevision saves next as the pull request's row, and moves its threads to the new diff.
func (s *Service) applyRevision(ctx context.Context, repo access.Repo, pull *Pull, next models.PullRequest, timeline []timelineEvent) error {
	planned, err := s.planRevision(ctx, pull, next, timeline)
	if err != nil {
		return err
	}
	err = s.issues.ChangePull(ctx, repo, pull.Number, nil, func(ctx context.Context, w *issues.PullTx) error { return s.saveRevision(ctx, w, planned) })
	if err == nil {
		pull.PullRequest = next
	}
	return err
}

// planRevision runs git, so it must not be called in a transaction.
func (s *Service) planRevision(ctx context.Context, pull *Pull, next models.PullRequest, timeline []timelineEvent) (_ *revision, err error) {
	planned := &revision{was: pull.PullRequest, next: next, timeline: timeline}
	if planned.threads, err = s.movedThreads(ctx, &next); err != nil {
		return nil, err
	}
	planned.voidsApprovals, err = s.voidsApprovals(ctx, planned.was, next)
	return planned, err
}

func (s *Service) saveRevision(ctx context.Context, w *issues.PullTx, r *revision) error {
	if r.next.BaseBranch != r.was.BaseBranch {
		if err := checkNoDuplicate(ctx, w.Tx, &r.next); err != nil {
			return err
		}
	}
	if r.voidsApprovals {
		_, err := w.Tx.NewUpdate().Table("pull_reviews").Set("voided_by_base = true").Where(standingApprovals, r.next.IssueID).Exec(ctx)
		if err != nil {
			return err
		}
	}
	if r.next.HeadID != r.was.HeadID {
		if err := recordPushers(ctx, w, r.next, r.was.HeadID); err != nil {
			return err
		}
	}
	for _, event := range r.timeline {
		w.AddEvent(event.kind, event.details, 0, issues.Audience{})
	}
	s.p.Live.Signal(w.Tx, live.IssueTopic(r.next.IssueID))
	_, err := w.Tx.NewUpdate().Model(&r.next).
		Column("base_branch", "head_deleted", "head_id", "base_id", "merge_base", "commits").WherePK().Exec(ctx)
	if err != nil || len(r.threads) == 0 {
		return err
	}
	_, err = w.Tx.NewUpdate().Model(&r.threads).Column("commit_id", "path", "start_line", "line", "outdated").Bulk().Exec(ctx)
	return err
}
