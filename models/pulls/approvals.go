package pulls

import (
	"context"
	"slices"

	"forge/models"
	"forge/models/issues"
	"forge/models/platform/git"
)

// standingApprovals is a condition on pull_reviews: a pull request's approvals that no change of its base has voided.
const standingApprovals = `issue_id = ? AND verdict = 'approved' AND NOT voided_by_base`

// maxComparedFiles limits the comparison of two bases. If they differ in more files, the diff is assumed to have changed.
const maxComparedFiles = 100_000

// voidsApprovals reports whether a pull request has approvals and a change of its base adds unreviewed changes to its diff.
// That can happen when the pull request gets another base branch, or when the base loses commits.
func (s *Service) voidsApprovals(ctx context.Context, was, next models.PullRequest) (bool, error) {
	if next.BaseID == was.BaseID {
		return false, nil
	}
	approved, err := s.p.DB.NewSelect().Table("pull_reviews").Where(standingApprovals, next.IssueID).Exists(ctx)
	if err != nil || !approved {
		return false, err
	}
	folder := s.p.Git.Repo(next.BaseRepoID)
	inNeitherBase, err := folder.RevList(ctx, []git.ID{next.HeadID}, []git.ID{next.BaseID, was.BaseID, was.MergeBase}, next.Commits)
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

// showsOtherChanges reports whether a file in next's diff differs between the old merge base, oldStart, and the new one.
// A diff can grow even with fewer commits: the new base may have a commit that a later commit of the head reverts.
func showsOtherChanges(ctx context.Context, folder *git.Repo, oldStart git.ID, next models.PullRequest) (other bool, err error) {
	betweenBases := &git.Commit{ID: next.MergeBase, Parents: []git.ID{oldStart}}
	diff := &git.Commit{ID: next.HeadID, Parents: []git.ID{next.MergeBase}}
	differs := map[string]bool{}
	err = folder.ChangedPaths(ctx, []*git.Commit{betweenBases, diff}, func(commit git.ID, _ git.Status, path string) error {
		if commit == betweenBases.ID {
			differs[path] = true
			other = len(differs) > maxComparedFiles
		} else {
			other = differs[path]
		}
		if other {
			return git.ErrStop
		}
		return nil
	})
	return other, err
}

// pusherSQL selects the user responsible for the push "p": its pusher, or the user who added the deploy key that made it.
const pusherSQL = `coalesce(p.pusher_id, (SELECT added_by_id FROM ssh_keys WHERE id = p.deploy_key_id))`

// recordPushers stores which users other than the author pushed to the head branch, even before the pull request was opened.
// A push that only restored the deleted branch at formerHead added no commits, so it is stored with before_id equal to after_id.
func recordPushers(ctx context.Context, w *issues.PullTx, row models.PullRequest, formerHead git.ID) error {
	if row.HeadRepoID == 0 {
		return nil // the head is a refs/for topic, which only the author can push to
	}
	// Each line of "requested" is "OLD NEW REF", with ids of 40 digits.
	_, err := w.Tx.ExecContext(ctx, `
		INSERT INTO pull_pushes (issue_id, push_id, pusher_id, before_id, after_id)
		SELECT ?0, p.id, u.id, CASE WHEN before_id = ?4 AND after_id = ?5 THEN after_id ELSE before_id END, after_id
		FROM pushes p JOIN users u ON u.id = `+pusherSQL+`, position(?3::bytea IN p.requested) AS name_at,
			encode(substring(p.requested FROM name_at - 81 FOR 40), 'escape') AS before_id,
			encode(substring(p.requested FROM name_at - 40 FOR 40), 'escape') AS after_id
		WHERE p.repo_id = ?1 AND u.id <> ?2 AND p.state <> 'failed' AND name_at > 0
		ON CONFLICT DO NOTHING`,
		row.IssueID, row.HeadRepoID, w.Issue.AuthorID, []byte(" "+git.BranchPrefix+row.HeadBranch+"\n"), git.NoID, formerHead)
	return err
}

// markPushers sets Pushed on each approving reviewer who has pushed commits to the head.
// Pushed stays set after a force-push, since a rebase keeps the reviewer's changes under new commit ids.
func (s *Service) markPushers(ctx context.Context, pull *Pull, reviewers []Reviewer) error {
	if !slices.ContainsFunc(reviewers, Reviewer.approves) {
		return nil
	}
	var pushers []int64
	err := s.p.DB.NewSelect().Table("pull_pushes").Distinct().Column("pusher_id").
		Where("issue_id = ? AND after_id NOT IN (before_id, ?)", pull.ID, git.NoID).Scan(ctx, &pushers)
	for i, reviewer := range reviewers {
		reviewers[i].Pushed = reviewer.approves() && slices.Contains(pushers, reviewer.Person.ID)
	}
	return err
}
