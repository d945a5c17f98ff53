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
	return s.checkHeadDeletable(ctx, repo, pull, false)
}

// DeleteHead deletes the head branch of a pull request that is merged or closed. It returns messages for the user, like Merge.
func (s *Service) DeleteHead(ctx context.Context, repo access.Repo, number int64) ([]string, error) {
	pull, err := s.Get(ctx, repo, number)
	if err != nil {
		return nil, err
	}
	if err := s.CheckDeleteHead(ctx, repo, pull); err != nil {
		return nil, err
	}
	headRepo, err := s.writableHeadRepo(ctx, repo, pull)
	if err != nil {
		return nil, err
	}
	result, err := s.refs.Move(ctx, headRepo, pull.headDeletion())
	if errors.Is(err, git.ErrRefMoved) {
		return nil, models.Conflict("The branch has just been pushed to, so it stays.")
	}
	if err != nil {
		return nil, err
	}
	lines := slices.Concat(result.Lines, s.FollowNow(ctx, result))
	return lines, s.recordHead(ctx, repo, pull, models.EventHeadDeleted)
}

// deleteHeadAfter deletes the head branch after a merge or a close. The caller has checked that the branch can be deleted.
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

// recordHead adds the deletion or restoration of the head branch to the timeline of a closed pull request.
// For an open pull request, refresh adds the event.
func (s *Service) recordHead(ctx context.Context, repo access.Repo, pull *Pull, kind models.EventKind) error {
	return s.issues.ChangePull(ctx, repo, pull.Number, nil, func(ctx context.Context, w *issues.PullTx) error {
		if w.Issue.State == models.Open {
			return nil
		}
		w.AddEvent(kind, models.EventDetails{Head: pull.HeadBranch}, 0, issues.Audience{})
		_, err := w.Tx.NewUpdate().Model(&pull.PullRequest).Set("head_deleted = ?", kind == models.EventHeadDeleted).WherePK().Exec(ctx)
		return err
	})
}

// writableHeadRepo returns the repository of the head branch, if the actor may push to it. pull.HeadRepo must not be empty.
func (s *Service) writableHeadRepo(ctx context.Context, repo access.Repo, pull *Pull) (headRepo access.Repo, err error) {
	headRepo = repo
	if pull.FromFork() {
		if headRepo, err = access.RepoByID(ctx, s.p.DB, repo.Actor, pull.HeadRepoID); err != nil {
			return headRepo, err
		}
	}
	return headRepo, headRepo.Check(access.Push)
}

// checkDeleteOption refuses a close or a merge that asks to delete the head branch, if the branch cannot be deleted.
func (s *Service) checkDeleteOption(ctx context.Context, repo access.Repo, pull *Pull, merging bool) error {
	err := s.checkHeadDeletable(ctx, repo, pull, merging)
	switch {
	case err == nil || errs.Is(err, models.CodeNotFound):
		return nil
	case errs.Is(err, models.CodeConflict) || errs.Is(err, models.CodeForbidden):
		return models.Conflict("%s Nothing was changed. To keep the branch, leave out --delete-branch.", errs.Explain(err).Message)
	}
	return err
}

// checkHeadDeletable returns the reason why the head branch cannot be deleted, ignoring the pull request's state.
// It returns "not found" if there is no branch. merging is true if the pull request is about to be merged.
func (s *Service) checkHeadDeletable(ctx context.Context, repo access.Repo, pull *Pull, merging bool) error {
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
	headRepo, err := s.writableHeadRepo(ctx, repo, pull)
	switch {
	case err != nil:
		return err
	case now != pull.HeadID:
		return models.Conflict("%s has commits that are not in %s, so it stays.", pull.HeadBranch, pull.Ref())
	case pull.HeadBranch == headRepo.DefaultBranch:
		return models.Forbidden("%s is the default branch of %s, so it stays.", pull.HeadBranch, headRepo.FullName())
	}
	if err := s.protections.CheckPush(ctx, headRepo, []git.Update{deletion}, ""); err != nil {
		return err
	}
	return s.checkHeadUnused(ctx, headRepo, pull, merging)
}

// dependentPull is an open pull request that has a branch as its head or its base.
type dependentPull struct {
	models.PullRequest `bun:",extend"`

	Ref string // "acme/api#4"
}

// checkHeadUnused returns an error if another open pull request, readable by the actor, uses the branch as its head or base.
// Use as a base is allowed if retarget can move that other pull request to a new base.
func (s *Service) checkHeadUnused(ctx context.Context, headRepo access.Repo, pull *Pull, merging bool) error {
	var users []dependentPull
	err := s.p.DB.NewRaw(`
		SELECT pr.*, owner.slug || '/' || r.name || '#' || i.number AS ref
		FROM pull_requests pr JOIN issues i ON i.id = pr.issue_id JOIN repos r ON r.id = pr.base_repo_id
			JOIN principals owner ON owner.id = r.owner_id
		WHERE pr.open AND pr.issue_id <> ?0 AND (pr.head_repo_id = ?1 AND pr.head_branch = ?2 OR pr.base_repo_id = ?1 AND pr.base_branch = ?2)
			AND `+access.ReadablePerRow("?3")+` ORDER BY pr.issue_id`,
		pull.ID, headRepo.ID, pull.HeadBranch, headRepo.Actor.ID()).Scan(ctx, &users)
	if err != nil || len(users) == 0 {
		return err
	}
	nextBase, err := s.baseAfterDeletion(ctx, headRepo, pull, merging)
	if err != nil {
		return err
	}
	for _, user := range users {
		if user.HeadRepoID == headRepo.ID && user.HeadBranch == pull.HeadBranch {
			return models.Conflict("%s is the head of %s, which is open, so it stays. Merge or close that first.", pull.HeadBranch, user.Ref)
		}
		moves, err := s.canMoveTo(ctx, user.PullRequest, nextBase)
		if err != nil {
			return err
		}
		if !moves {
			return models.Conflict("%s is the base of %s, which is open, so it stays. Give that another base, or close it first.",
				pull.HeadBranch, user.Ref)
		}
	}
	return nil
}

// baseAfterDeletion returns the branch that retarget would move pull requests to once the head's branch is gone, or "".
func (s *Service) baseAfterDeletion(ctx context.Context, headRepo access.Repo, pull *Pull, merging bool) (string, error) {
	if merging && !pull.FromFork() {
		return pull.BaseBranch, nil
	}
	base, tip, err := s.mergedInto(ctx, headRepo, pull.HeadBranch)
	if err != nil || tip == git.NoID || base == pull.HeadBranch {
		return "", err
	}
	return base, nil
}

// canMoveTo reports whether a pull request can take a new base. It cannot if the base is its own head branch,
// or if another pull request is open for the same head and base.
func (s *Service) canMoveTo(ctx context.Context, row models.PullRequest, base string) (bool, error) {
	if base == "" || row.HeadRepoID == row.BaseRepoID && row.HeadBranch == base {
		return false, nil
	}
	row.BaseBranch = base
	number, err := findOpenPull(ctx, s.p.DB, &row)
	return number == 0, err
}
