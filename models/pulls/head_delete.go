package pulls

import (
	"context"
	"errors"
	"slices"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/platform/errs"
	"forge/models/platform/git"
)

// CheckDeleteHead returns the reason why DeleteHead would fail, or nil.
func (s *Service) CheckDeleteHead(ctx context.Context, repo access.Repo, pull *Pull) error {
	if pull.State == models.Open {
		return models.Conflict("%s is open. Merge or close it first.", pull.Ref())
	}
	return s.checkHeadCanGo(ctx, repo, pull, false)
}

// DeleteHead deletes the head branch of a pull request that is merged or closed. The lines are as in Merge.
func (s *Service) DeleteHead(ctx context.Context, repo access.Repo, number int64) ([]string, error) {
	pull, err := s.Get(ctx, repo, number)
	if err != nil {
		return nil, err
	}
	if err := s.CheckDeleteHead(ctx, repo, pull); err != nil {
		return nil, err
	}
	home, err := s.headHome(ctx, repo, pull)
	if err != nil {
		return nil, err
	}
	result, err := s.refs.Move(ctx, home, pull.headDeletion())
	if errors.Is(err, git.ErrRefMoved) {
		return nil, models.Conflict("The branch has just been pushed to, so it stays.")
	}
	if err != nil {
		return nil, err
	}
	lines := slices.Concat(result.Lines, s.FollowNow(ctx, result))
	return lines, s.recordHead(ctx, repo, pull, models.EventHeadDeleted)
}

// deleteHeadAfter deletes the head branch after a merge or a close, which has checked that it can be deleted.
// A missing branch is not an error: a pull request from a push to refs/for has none.
func (s *Service) deleteHeadAfter(ctx context.Context, repo access.Repo, pull *Pull, state string) ([]string, error) {
	lines, err := s.DeleteHead(ctx, repo, pull.Number)
	switch {
	case err == nil:
		return append([]string{"Deleted the branch " + pull.HeadLabel() + "."}, lines...), nil
	case errs.Is(err, models.CodeNotFound):
		return []string{err.Error()}, nil
	}
	return []string{pull.Ref() + " is " + state + ", but its branch was not deleted."}, err
}

func (p *Pull) headDeletion() git.Update {
	return git.Update{Ref: git.BranchPrefix + p.HeadBranch, Old: p.HeadID, New: git.NoID}
}

// recordHead puts the deletion or the restoring of the head on the timeline. An open pull request follows its branch, and does so itself.
func (s *Service) recordHead(ctx context.Context, repo access.Repo, pull *Pull, kind models.EventKind) error {
	return s.issues.Work(ctx, repo, pull.Number, nil, func(ctx context.Context, w *issues.Work) error {
		if w.Issue.State == models.Open {
			return nil
		}
		w.Log(kind, models.EventDetails{Head: pull.HeadBranch}, 0, issues.Audience{})
		_, err := w.Tx.NewUpdate().Model(&pull.PullRequest).Set("head_deleted = ?", kind == models.EventHeadDeleted).WherePK().Exec(ctx)
		return err
	})
}

// headHome returns the repository that has the head's branch, if the actor may push to it. pull.HeadRepo must not be empty.
func (s *Service) headHome(ctx context.Context, repo access.Repo, pull *Pull) (home access.Repo, err error) {
	home = repo
	if pull.FromFork() {
		if home, err = access.RepoByID(ctx, s.p.DB, repo.Actor, pull.HeadRepoID); err != nil {
			return home, err
		}
	}
	return home, home.Check(access.Push)
}

// checkThenDelete is for a close or a merge that is to delete the branch too: it refuses both if the branch must stay.
func (s *Service) checkThenDelete(ctx context.Context, repo access.Repo, pull *Pull, merging bool) error {
	err := s.checkHeadCanGo(ctx, repo, pull, merging)
	switch {
	case err == nil || errs.Is(err, models.CodeNotFound):
		return nil
	case errs.Is(err, models.CodeConflict) || errs.Is(err, models.CodeForbidden):
		return models.Conflict("%s Nothing was changed. To keep the branch, leave out --delete-branch.", errs.Explain(err).Message)
	}
	return err
}

// checkHeadCanGo says why the head's branch must stay, whatever the pull request's state. It is "not found" if there is no branch.
// merging is set if the pull request is about to be merged.
func (s *Service) checkHeadCanGo(ctx context.Context, repo access.Repo, pull *Pull, merging bool) error {
	if pull.HeadRepo == "" {
		return models.NotFound("%s has no branch to delete.", pull.Ref())
	}
	deletion := pull.headDeletion()
	now, err := s.p.Git.Repo(pull.HeadRepoID).Ref(ctx, deletion.Ref)
	if err != nil {
		return err
	}
	if now == git.NoID {
		return models.NotFound("%s was deleted already.", pull.HeadBranch)
	}
	home, err := s.headHome(ctx, repo, pull)
	switch {
	case err != nil:
		return err
	case now != pull.HeadID:
		return models.Conflict("%s has commits that are not in %s, so it stays.", pull.HeadBranch, pull.Ref())
	case pull.HeadBranch == home.DefaultBranch:
		return models.Forbidden("%s is the default branch of %s, so it stays.", pull.HeadBranch, home.FullName())
	}
	if err := s.protections.CheckPush(ctx, home, []git.Update{deletion}, ""); err != nil {
		return err
	}
	return s.checkHeadUnused(ctx, home, pull, merging)
}
