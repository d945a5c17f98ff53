package pulls

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/platform/errs"
)

// Edit is a change to a pull request. A nil field stays as it is.
type Edit struct {
	issues.Edit

	Base      *string
	Draft     *bool
	Reviewers ReviewRequests
}

// Edit applies all of the changes or none.
func (s *Service) Edit(ctx context.Context, repo access.Repo, number int64, edit Edit) error {
	if err := repo.Check(access.Participate); err != nil {
		return err
	}
	return s.withLockedPull(ctx, repo, number, func(pull *Pull) error { return s.edit(ctx, repo, pull, edit) })
}

// edit runs git first, and then stores everything in one transaction. The caller must hold the pull request lock.
func (s *Service) edit(ctx context.Context, repo access.Repo, pull *Pull, edit Edit) error {
	newBase, err := s.planBase(ctx, repo, pull, edit)
	if err != nil {
		return err
	}
	return s.issues.EditPull(ctx, repo, pull.Number, edit.Edit, func(ctx context.Context, w *issues.PullTx) error {
		if newBase != nil {
			if err := checkOpen(w.Issue); err != nil {
				return err
			}
			if err := s.saveRevision(ctx, w, newBase); err != nil {
				return err
			}
		}
		if edit.Draft != nil {
			if _, err := setDraft(ctx, repo, w, *edit.Draft); err != nil {
				return err
			}
		}
		if len(edit.Reviewers.Add)+len(edit.Reviewers.Remove) == 0 {
			return nil
		}
		return request(ctx, repo, w, edit.Reviewers)
	})
}

// planBase compares the pull request with the base that the edit asks for. It returns nil if the base does not change.
func (s *Service) planBase(ctx context.Context, repo access.Repo, pull *Pull, edit Edit) (_ *revision, err error) {
	if edit.Base == nil {
		return nil, nil
	}
	if err := issues.CheckEdit(repo, &pull.IssueRow); err != nil {
		return nil, err
	}
	if *edit.Base == pull.BaseBranch {
		return nil, nil
	}
	if edit.State == models.Closed || edit.State == "" && pull.State == models.Closed {
		return nil, models.Conflict("The base of a closed pull request cannot change.").On("base")
	}
	c := &Comparison{PullRequest: pull.PullRequest, DiffRepo: repo, HeadLabel: pull.HeadLabel()}
	if c.BaseBranch, c.BaseID, err = s.findBranch(ctx, repo, "base", *edit.Base); err != nil || c.BaseBranch == pull.BaseBranch {
		return nil, err
	}
	if err := s.fillComparison(ctx, s.p.Git.Repo(repo.ID), c); err != nil {
		return nil, err
	}
	if c.Refusal != nil {
		return nil, errs.Explain(c.Refusal).On("base")
	}
	return s.planRevision(ctx, pull, c.PullRequest, []timelineEvent{
		{models.EventBaseChanged, models.EventDetails{OldBase: pull.BaseBranch, Base: c.BaseBranch}},
	})
}

func (s *Service) SetBase(ctx context.Context, repo access.Repo, number int64, base string) error {
	return s.Edit(ctx, repo, number, Edit{Base: &base})
}

// SetDraft marks a pull request as a draft, or as ready. It reports whether that changed it.
func (s *Service) SetDraft(ctx context.Context, repo access.Repo, number int64, draft bool) (changed bool, err error) {
	err = s.changePull(ctx, repo, number, nil, func(ctx context.Context, w *issues.PullTx) error {
		changed, err = setDraft(ctx, repo, w, draft)
		return err
	})
	return changed, err
}

func setDraft(ctx context.Context, repo access.Repo, w *issues.PullTx, draft bool) (bool, error) {
	if err := CheckChange(repo, w.Issue); err != nil || w.Issue.Draft == draft {
		return false, err
	}
	if _, err := w.Tx.NewUpdate().Table("issues").Set("draft = ?", draft).Where("id = ?", w.Issue.ID).Exec(ctx); err != nil {
		return false, err
	}
	w.Issue.Draft = draft
	kind := models.EventReady
	if draft {
		kind = models.EventDrafted
	}
	w.AddEvent(kind, models.EventDetails{}, 0, issues.Audience{})
	return true, nil
}
