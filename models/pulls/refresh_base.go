package pulls

import (
	"context"
	"errors"

	"forge/models"
	"forge/models/platform/git"
)

// recompare updates next's merge base and commit count, and reports whether the push that moved the base has merged the pull request.
// A pull request whose commits are all on the base keeps its old diff.
// It counts as merged only in the refresh for the push that put its commits on the base, since only that refresh knows who pushed.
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

// containsOldChanges reports whether a new head, which is on the base, has the changes of the pull request's previous head.
// That is so if the new head descends from the previous head, or is a rebase of it that was pushed to head and base at once.
func containsOldChanges(ctx context.Context, folder *git.Repo, pull *Pull, head git.ID, cause refreshCause) (bool, error) {
	if cause.imported {
		return false, nil // no push will follow that could mark the pull request as merged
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

// compareToOldBase compares next with the base as it was before the head's commits were pushed to it.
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
