package pulls

import (
	"context"
	"errors"

	"forge/models/platform/git"
)

// checkAsShown refuses a merge that would do more or less than its diff shows. A diff starts at one
// common ancestor, while git merges from all of them, and so can undo on the base what no reviewer saw.
func (s *Service) checkAsShown(ctx context.Context, pull *Pull, tip git.ID, merger git.Signature) error {
	folder := s.p.Git.Repo(pull.RepoID)
	merged, err := folder.MergeTrees(ctx, tip, pull.HeadID)
	if err != nil {
		return err
	}
	shown, err := folder.MergeTreesFrom(ctx, pull.MergeBase, tip, pull.HeadID, merger)
	if isConflict(err) || err == nil && shown != merged {
		return cannotMerge(pull, "Its history crosses that of "+pull.BaseBranch+", so a merge would not do what its diff shows. Merge "+pull.BaseBranch+" into it, and push.")
	}
	return err
}

// checkNothingDropped refuses a rebase whose files are not those of a merge, which are the ones that were reviewed.
// Git rebase drops without a word what was changed in a merge commit, and a commit that the base once had and has reverted.
func (s *Service) checkNothingDropped(ctx context.Context, pull *Pull, tip, rebased git.ID) error {
	folder := s.p.Git.Repo(pull.RepoID)
	merged, conflict := folder.MergeTrees(ctx, tip, pull.HeadID)
	if isConflict(conflict) {
		// A rebase may get past it, and then has nothing to be held against: only plain commits can be trusted.
		if merges, err := folder.HasMerges(ctx, git.Range{Head: pull.HeadID, Base: tip}); err != nil || !merges {
			return err
		}
	}
	if conflict != nil {
		return conflict
	}
	tree, err := folder.Stat(ctx, string(rebased)+"^{tree}")
	if err == nil && tree.ID != merged {
		err = cannotMerge(pull, "A rebase would leave out some of its changes, such as those made in a merge commit. Merge or squash it.")
	}
	return err
}

func isConflict(err error) bool {
	_, conflicts := errors.AsType[*git.Conflict](err)
	return conflicts
}
