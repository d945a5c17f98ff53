package pulls

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
)

// Edit changes a pull request as issues.Service.Edit does, and then its base unless that is empty.
// A base that would not do is refused before anything changes.
func (s *Service) Edit(ctx context.Context, repo access.Repo, pull *Pull, edit issues.Edit, base string) error {
	if base == "" || base == pull.BaseBranch {
		_, err := s.issues.Edit(ctx, repo, pull.Number, edit)
		return err
	}
	if edit.State == models.Closed || edit.State == "" && pull.State == models.Closed {
		return models.Conflict("The base of a closed pull request cannot change.").On("base")
	}
	if _, err := s.onBase(ctx, repo, pull, base); err != nil {
		return err
	}
	if _, err := s.issues.Edit(ctx, repo, pull.Number, edit); err != nil {
		return err
	}
	return s.SetBase(ctx, repo, pull.Number, base)
}

// SetDraft marks a pull request as a draft, or as ready. It reports whether that changed it.
func (s *Service) SetDraft(ctx context.Context, repo access.Repo, number int64, draft bool) (changed bool, err error) {
	err = s.work(ctx, repo, number, nil, func(ctx context.Context, w *issues.Work) error {
		if err := CheckChange(repo, w.Issue); err != nil {
			return err
		}
		changed, err = models.Changed(w.Tx.ExecContext(ctx, `UPDATE issues SET draft = ?0 WHERE id = ?1 AND draft <> ?0`, draft, w.Issue.ID))
		if changed && draft {
			w.Log(models.EventDrafted, models.EventDetails{}, 0, issues.Audience{})
		} else if changed {
			w.Log(models.EventReady, models.EventDetails{}, 0, issues.Audience{})
		}
		return err
	})
	return changed, err
}

// SetBase makes a pull request one for another branch.
func (s *Service) SetBase(ctx context.Context, repo access.Repo, number int64, base string) error {
	if err := repo.Check(access.Participate); err != nil {
		return err
	}
	return s.withPull(ctx, repo, number, func(pull *Pull) error {
		if err := CheckChange(repo, pull.Issue); err != nil {
			return err
		}
		c, err := s.onBase(ctx, repo, pull, base)
		if err != nil || c.BaseBranch == pull.BaseBranch {
			return err
		}
		return s.store(ctx, repo, pull, c.PullRequest, []happening{
			{models.EventBaseChanged, models.EventDetails{OldBase: pull.BaseBranch, Base: c.BaseBranch}},
		})
	})
}

// onBase compares a pull request's head with a base, and refuses one that it cannot have.
func (s *Service) onBase(ctx context.Context, repo access.Repo, pull *Pull, base string) (c *Comparison, err error) {
	c = &Comparison{PullRequest: pull.PullRequest, In: repo, HeadLabel: pull.HeadLabel()}
	if c.BaseBranch, c.BaseID, err = s.branch(ctx, repo, "base", base); err != nil || c.BaseBranch == pull.BaseBranch {
		return c, err
	}
	if err := s.weigh(ctx, s.p.Git.Repo(repo.ID), c); err != nil || c.Refusal == nil {
		return c, err
	}
	return nil, models.Explain(c.Refusal).On("base")
}
