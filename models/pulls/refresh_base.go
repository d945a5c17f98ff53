package pulls

import (
	"context"
	"errors"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/errs"
	"forge/models/platform/git"
)

// recompare measures next against the base, and reports whether the push that moved the base has merged it.
// A pull request whose commits the base has taken keeps its diff. Only the push that took them marks it, since that knows who merged it.
func recompare(ctx context.Context, folder *git.Repo, pull *Pull, next *models.PullRequest, tip git.ID, cause refreshCause) (merged bool, err error) {
	sameHead := next.HeadID == pull.HeadID
	if tip == git.NoID {
		tip = pull.MergeBase
	}
	if sameHead && tip == pull.BaseID && cause.oldBase == "" {
		return false, nil
	}
	measured := *next
	if _, err := compareToBase(ctx, folder, &measured, tip); err != nil {
		return false, err
	}
	if measured.Commits > 0 || pull.Commits == 0 || cause.reopened {
		*next = measured
		return false, nil
	}
	if !sameHead {
		switch kept, err := containsOldChanges(ctx, folder, pull, next.HeadID, cause); {
		case err != nil:
			return false, err
		case !kept:
			*next = measured // its head was reset to a commit of the base
			return false, nil
		}
		if err := compareToOldBase(ctx, folder, pull, next, cause); err != nil {
			return false, err
		}
	}
	if cause.oldBase == "" || next.Commits == 0 {
		return false, nil
	}
	return folder.Contains(ctx, cause.newBase, next.HeadID)
}

// containsOldChanges reports whether a new head, which the base contains, has the work of the pull request's former head.
// It has if it contains that head or, after a rebase that was pushed to both branches at once, all of its changes.
func containsOldChanges(ctx context.Context, folder *git.Repo, pull *Pull, head git.ID, cause refreshCause) (bool, error) {
	if cause.imported {
		return false, nil // no push will follow to mark it
	}
	if forward, err := folder.Contains(ctx, head, pull.HeadID); err != nil || forward || !cause.movedBase() {
		return forward, err
	}
	commits, err := folder.CommitsAt(ctx, string(pull.MergeBase), string(pull.HeadID), string(head))
	if err != nil {
		return false, err
	}
	start, former, current := commits[0], commits[1], commits[2]
	if start == nil || former == nil || current == nil || start.Tree == former.Tree {
		return false, nil
	}
	tree, err := folder.MergeTrees(ctx, head, pull.HeadID)
	if isConflict(err) || errors.Is(err, git.ErrAttributesTooLarge) {
		return false, nil
	}
	return tree == current.Tree, err
}

// compareToOldBase measures next against the base as it was before it took the head's commits.
func compareToOldBase(ctx context.Context, folder *git.Repo, pull *Pull, next *models.PullRequest, cause refreshCause) error {
	if cause.movedBase() {
		if _, err := compareToBase(ctx, folder, next, cause.oldBase); err != nil || next.Commits > 0 {
			return err
		}
	}
	_, err := compareToBase(ctx, folder, next, pull.BaseID)
	return err
}

// movedBase reports whether the cause is a push that moved the base, and did not create it.
func (c refreshCause) movedBase() bool { return c.oldBase != "" && c.oldBase != git.NoID }

// maxStack ends the search among branches that were merged into each other.
const maxStack = 20

// retarget moves a pull request whose base is gone to the branch that its base was last merged into, if it was.
func (s *Service) retarget(ctx context.Context, repo access.Repo, pull *Pull) error {
	folder := s.p.Git.Repo(repo.ID)
	if back, err := folder.HasBranch(ctx, pull.BaseBranch); err != nil || back || pull.State != models.Open {
		return err
	}
	base, tip, err := s.mergedInto(ctx, repo, pull.BaseBranch)
	if err != nil || tip == git.NoID || pull.HeadRepoID == repo.ID && pull.HeadBranch == base {
		return err
	}
	next := pull.PullRequest
	next.BaseBranch = base
	if _, err := compareToBase(ctx, folder, &next, tip); err != nil {
		return err
	}
	details := models.EventDetails{OldBase: pull.BaseBranch, Base: base}
	err = s.applyRevision(ctx, repo, pull, next, []timelineEvent{{models.EventBaseChanged, details}})
	if errs.Is(err, models.CodeConflict) {
		return nil // its head has a pull request for that base already, so this one stays, and says that its base is gone
	}
	return err
}

// mergedInto follows a branch down a stack of merges to the first that is still there. tip is git.NoID if there is none.
func (s *Service) mergedInto(ctx context.Context, repo access.Repo, branch string) (base string, tip git.ID, err error) {
	for range maxStack {
		var bases []string
		err := s.p.DB.NewRaw(`SELECT base_branch FROM pull_requests JOIN issues i ON i.id = issue_id
			WHERE head_repo_id = ?0 AND base_repo_id = ?0 AND head_branch = ?1 AND merged_at IS NOT NULL
			ORDER BY merged_at DESC LIMIT 1`, repo.ID, branch).Scan(ctx, &bases)
		if err != nil || len(bases) == 0 {
			return "", git.NoID, err
		}
		branch = bases[0]
		if tip, err := s.p.Git.Repo(repo.ID).Ref(ctx, git.BranchPrefix+branch); err != nil || tip != git.NoID {
			return branch, tip, err
		}
	}
	return "", git.NoID, nil
}
