package pulls

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/platform/db"
	"forge/models/platform/errs"
	"forge/models/platform/git"
)

// NewPull is a user's input for a new pull request.
type NewPull struct {
	issues.NewIssue
	Base, Head string // as in Compare
	Draft      bool
	Reviewers  []string // as in ReviewRequests
}

// Open opens a pull request from a branch of the repository or of a fork of it.
func (s *Service) Open(ctx context.Context, repo access.Repo, typed NewPull) (*Pull, error) {
	if err := repo.Check(access.Participate); err != nil {
		return nil, err
	}
	c, err := s.Compare(ctx, repo, typed.Base, typed.Head)
	if err != nil {
		return nil, err
	}
	// A resubmitted form conflicts with the pull request that it opened the first time.
	// Continue in that case, so that typed.Key finds that pull request.
	if c.Refusal != nil && (typed.Key == "" || !errs.Is(c.Refusal, models.CodeConflict)) {
		return nil, c.Refusal
	}
	unlock, err := s.lock(ctx, repo.ID)
	if err != nil {
		return nil, err
	}
	defer unlock()
	// Copy under the lock, so that pruning cannot delete the commits before they have a ref.
	if err := s.copyCommits(ctx, repo.ID, c.HeadRepoID, git.Range{Head: c.HeadID, Base: c.BaseID}); err != nil {
		return nil, err
	}
	return s.open(ctx, repo, c.PullRequest, typed)
}

func (s *Service) open(ctx context.Context, repo access.Repo, row models.PullRequest, typed NewPull) (*Pull, error) {
	issue, err := s.issues.CreatePull(ctx, repo, typed.NewIssue, typed.Draft, func(ctx context.Context, w *issues.PullTx) error {
		row.IssueID = w.Issue.ID
		if err := checkNoDuplicate(ctx, w.Tx, &row); err != nil {
			return err
		}
		if _, err := w.Tx.NewInsert().Model(&row).Exec(ctx); err != nil {
			return err
		}
		if err := recordPushers(ctx, w, row, git.NoID); err != nil {
			return err
		}
		return changeRequests(ctx, repo, w, ReviewRequests{Add: typed.Reviewers})
	})
	if err != nil {
		return nil, err
	}
	pull, err := s.ForIssue(ctx, repo, issue)
	if err != nil {
		return nil, err
	}
	// This creates refs/pull/N/head, and picks up any push that was settled before the row existed. If it fails, a job does it.
	if _, err := s.refresh(ctx, repo, pull, refreshCause{}); err != nil {
		s.p.Log.WarnContext(ctx, "a new pull request's ref was left to a job", "pull", pull.Ref(), "error", err)
	}
	return pull, nil
}

// checkNoDuplicate refuses a second open pull request for the same head and base.
func checkNoDuplicate(ctx context.Context, q db.Querier, row *models.PullRequest) error {
	number, err := findOpenPull(ctx, q, row)
	if number != 0 {
		return duplicateError(number)
	}
	return err
}

// changePull runs apply in a transaction on a pull request. It checks that the actor may participate, and refuses a plain issue.
func (s *Service) changePull(ctx context.Context, repo access.Repo, number int64, texts []issues.ParsedText, apply func(context.Context, *issues.PullTx) error) error {
	if err := repo.Check(access.Participate); err != nil {
		return err
	}
	return s.issues.ChangePull(ctx, repo, number, texts, func(ctx context.Context, w *issues.PullTx) error {
		if w.Issue.Kind != models.KindPR {
			return notAPull(w.Issue)
		}
		return apply(ctx, w)
	})
}

func notAPull(issue *models.IssueRow) error {
	return models.NotFound("%s is an issue, not a pull request.", issue.Ref())
}
