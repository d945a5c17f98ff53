package pulls

import (
	"context"
	"errors"

	"forge/models"
	"forge/models/platform/git"
)

// recompare compares next with the base, and reports whether the push that moved the base has merged it.
// A pull request whose commits are all on the base keeps its old diff.
// Only the refresh for the push that put them there reports it as merged, because only that knows who merged it.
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
// It has if it descends from that head, or if it is a rebase of it that was pushed to both branches at once.
func containsOldChanges(ctx context.Context, folder *git.Repo, pull *Pull, head git.ID, cause refreshCause) (bool, error) {
	if cause.imported {
		return false, nil // no push will follow that could mark it as merged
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

// compareToOldBase compares next with the base as it was before it gained the head's commits.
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
