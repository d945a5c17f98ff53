package pulls

import (
	"context"
	"slices"

	"forge/gitserver/git"
	"forge/models"
	"forge/models/issues"
)

// maxTracedPushes is how many of a reviewer's pushes are traced one by one. With more, the reviewer is taken to have pushed.
const maxTracedPushes = 20

// recordPushers copies the pushes to the head's branch by anyone but the author, also those from before the pull request was opened.
// A push that only made the branch again at formerHead changed nothing, and is stored as going from there to there.
func recordPushers(ctx context.Context, w *issues.Work, row models.PullRequest, formerHead git.ID) error {
	if row.HeadRepoID == 0 {
		return nil // only its author can push to refs/for
	}
	// Each line of "requested" is "OLD NEW REF", with ids of 40 digits.
	_, err := w.Tx.ExecContext(ctx, `
		INSERT INTO pull_pushes (issue_id, push_id, pusher_id, before_id, after_id)
		SELECT ?0, p.id, p.pusher_id, CASE WHEN before_id = ?4 AND after_id = ?5 THEN after_id ELSE before_id END, after_id
		FROM pushes p JOIN users u ON u.id = p.pusher_id, position(?3::bytea IN p.requested) AS name_at,
			encode(substring(p.requested FROM name_at - 81 FOR 40), 'escape') AS before_id,
			encode(substring(p.requested FROM name_at - 40 FOR 40), 'escape') AS after_id
		WHERE p.repo_id = ?1 AND p.pusher_id <> ?2 AND p.state <> 'failed' AND name_at > 0
		ON CONFLICT DO NOTHING`,
		row.IssueID, row.HeadRepoID, w.Issue.AuthorID, []byte(" "+git.BranchPrefix+row.HeadBranch+"\n"), git.NoID, formerHead)
	return err
}

// headPush is a row of pull_pushes.
type headPush struct {
	PusherID          int64
	BeforeID, AfterID git.ID
}

// markPushers sets Pushed on each reviewer whose approval would count, and who pushed commits that the pull request still has.
// It runs git only for those who have pushed to the head's branch at all.
func (s *Service) markPushers(ctx context.Context, pull *Pull, reviewers []Reviewer) error {
	if !slices.ContainsFunc(reviewers, Reviewer.approves) {
		return nil
	}
	var pushes []headPush
	err := s.p.DB.NewSelect().Table("pull_pushes").Distinct().Column("pusher_id", "before_id", "after_id").
		Where("issue_id = ? AND after_id NOT IN (before_id, ?)", pull.ID, git.NoID).Scan(ctx, &pushes)
	if err != nil {
		return err
	}
	for i, reviewer := range reviewers {
		theirs := slices.DeleteFunc(slices.Clone(pushes), func(push headPush) bool { return push.PusherID != reviewer.Person.ID })
		if !reviewer.approves() || len(theirs) == 0 {
			continue
		}
		if reviewers[i].Pushed, err = s.hasCommitsOf(ctx, pull, theirs); err != nil {
			return err
		}
	}
	return nil
}

// hasCommitsOf reports whether the pull request has a commit that one of the pushes brought, or moved the branch to.
func (s *Service) hasCommitsOf(ctx context.Context, pull *Pull, pushes []headPush) (bool, error) {
	tips := models.Each(pushes, func(push headPush) git.ID { return push.AfterID })
	if slices.Contains(tips, pull.HeadID) || pull.Commits > s.p.Limits.CommitsPerPush {
		return true, nil
	}
	own, err := s.commitSet(ctx, pull, []git.ID{pull.HeadID}, git.NoID)
	if err != nil {
		return false, err
	}
	unmerged, err := s.commitSet(ctx, pull, tips, git.NoID)
	if err != nil {
		return false, err
	}
	pushes = slices.DeleteFunc(pushes, func(push headPush) bool { return !unmerged[push.AfterID] })
	if len(pushes) > maxTracedPushes || slices.ContainsFunc(tips, func(tip git.ID) bool { return own[tip] }) {
		return true, nil
	}
	// A force-push has dropped the last commit of each of these, and may have kept earlier ones.
	for _, push := range pushes {
		brought, err := s.commitSet(ctx, pull, []git.ID{push.AfterID}, push.BeforeID)
		if err != nil {
			return false, err
		}
		for commit := range brought {
			if own[commit] {
				return true, nil
			}
		}
	}
	return false, nil
}

// commitSet returns the commits that tips reach, and that neither the pull request's base nor known does.
func (s *Service) commitSet(ctx context.Context, pull *Pull, tips []git.ID, known git.ID) (map[git.ID]bool, error) {
	ids, err := s.p.Git.Repo(pull.RepoID).Reachable(ctx, tips, []git.ID{pull.BaseID, pull.MergeBase, known}, s.p.Limits.CommitsPerPush)
	set := make(map[git.ID]bool, len(ids))
	for _, id := range ids {
		set[id] = true
	}
	return set, err
}
