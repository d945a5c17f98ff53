package pulls

import (
	"context"
	"errors"

	"forge/models"
	"forge/models/platform/git"
)

// remeasure measures next against the base, and reports whether the push that moved the base has merged it.
// A pull request whose commits the base has taken keeps its diff. Only the push that took them marks it, since that knows who merged it.
func remeasure(ctx context.Context, folder *git.Repo, pull *Pull, next *models.PullRequest, tip git.ID, why cause) (merged bool, err error) {
	sameHead := next.HeadID == pull.HeadID
	if tip == git.NoID {
		tip = pull.MergeBase
	}
	if sameHead && tip == pull.BaseID && why.baseWas == "" {
		return false, nil
	}
	measured := *next
	if _, err := measure(ctx, folder, &measured, tip); err != nil {
		return false, err
	}
	if measured.Commits > 0 || pull.Commits == 0 || why.reopened {
		*next = measured
		return false, nil
	}
	if !sameHead {
		switch kept, err := keepsWork(ctx, folder, pull, next.HeadID, why); {
		case err != nil:
			return false, err
		case !kept:
			*next = measured // its head was reset to a commit of the base
			return false, nil
		}
		if err := measureBeforePush(ctx, folder, pull, next, why); err != nil {
			return false, err
		}
	}
	if why.baseWas == "" || next.Commits == 0 {
		return false, nil
	}
	return folder.Contains(ctx, why.baseIs, next.HeadID)
}

// keepsWork reports whether a new head, which the base contains, has the work of the pull request's former head.
// It has if it contains that head or, after a rebase that was pushed to both branches at once, all of its changes.
func keepsWork(ctx context.Context, folder *git.Repo, pull *Pull, head git.ID, why cause) (bool, error) {
	if why.imported {
		return false, nil // no push will follow to mark it
	}
	if forward, err := folder.Contains(ctx, head, pull.HeadID); err != nil || forward || !why.movedBase() {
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

// measureBeforePush measures next against the base as it was before it took the head's commits.
func measureBeforePush(ctx context.Context, folder *git.Repo, pull *Pull, next *models.PullRequest, why cause) error {
	if why.movedBase() {
		if _, err := measure(ctx, folder, next, why.baseWas); err != nil || next.Commits > 0 {
			return err
		}
	}
	_, err := measure(ctx, folder, next, pull.BaseID)
	return err
}

// movedBase reports whether the cause is a push that moved the base, and did not create it.
func (c cause) movedBase() bool { return c.baseWas != "" && c.baseWas != git.NoID }
