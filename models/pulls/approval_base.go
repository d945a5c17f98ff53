package pulls

import (
	"context"

	"forge/models"
	"forge/models/platform/git"
)

// standingApprovals picks, from pull_reviews, a pull request's approvals that no change of its base has voided.
const standingApprovals = `issue_id = ? AND verdict = 'approved' AND NOT voided_by_base`

// maxComparedFiles bounds the comparison of two bases. Bases that differ in more files are taken to change the diff.
const maxComparedFiles = 100_000

// voidsApprovals reports whether a pull request has approvals, and a change on the side of its base adds to what they approved.
// That is a move to another branch, or a base that has lost commits.
func (s *Service) voidsApprovals(ctx context.Context, was, next models.PullRequest) (bool, error) {
	if next.BaseID == was.BaseID {
		return false, nil
	}
	approved, err := s.p.DB.NewSelect().Table("pull_reviews").Where(standingApprovals, next.IssueID).Exists(ctx)
	if err != nil || !approved {
		return false, err
	}
	folder := s.p.Git.Repo(next.BaseRepoID)
	inNeitherBase, err := folder.Reachable(ctx, []git.ID{next.HeadID}, []git.ID{next.BaseID, was.BaseID, was.MergeBase}, next.Commits)
	if err != nil {
		return false, err
	}
	if len(inNeitherBase) < next.Commits {
		return true, nil
	}
	if next.BaseBranch == was.BaseBranch || next.MergeBase == was.MergeBase {
		return false, nil
	}
	return showsOtherChanges(ctx, folder, was.MergeBase, next)
}

// showsOtherChanges reports whether a file in next's diff starts from other content than it has in oldStart.
// With fewer commits a diff can still grow: the new base may have a commit that a later one of the head reverts.
func showsOtherChanges(ctx context.Context, folder *git.Repo, oldStart git.ID, next models.PullRequest) (other bool, err error) {
	betweenBases := &git.Commit{ID: next.MergeBase, Parents: []git.ID{oldStart}}
	diff := &git.Commit{ID: next.HeadID, Parents: []git.ID{next.MergeBase}}
	differs := map[string]bool{}
	err = folder.Touched(ctx, []*git.Commit{betweenBases, diff}, func(commit git.ID, _ git.Status, path string) error {
		if commit == betweenBases.ID {
			differs[path] = true
			other = len(differs) > maxComparedFiles
		} else {
			other = differs[path]
		}
		if other {
			return git.ErrEnough
		}
		return nil
	})
	return other, err
}
