package pulls

import (
	"context"
	"slices"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/gitserver/git"
	"forge/models"
	"forge/models/issues"
)

// pusher is who answers for the push "p": its pusher, or whoever added the deploy key that made it.
const pusher = `coalesce(p.pusher_id, (SELECT added_by_id FROM ssh_keys WHERE id = p.deploy_key_id))`

// recordPushers copies the pushes to the head's branch by anyone but the author, also those from before the pull request was opened.
// A push that only made the branch again at formerHead changed nothing, and is stored as going from there to there.
func recordPushers(ctx context.Context, w *issues.Work, row models.PullRequest, formerHead git.ID) error {
	if row.HeadRepoID == 0 {
		return nil // only its author can push to refs/for
	}
	// Each line of "requested" is "OLD NEW REF", with ids of 40 digits.
	_, err := w.Tx.ExecContext(ctx, `
		INSERT INTO pull_pushes (issue_id, push_id, pusher_id, before_id, after_id)
		SELECT ?0, p.id, u.id, CASE WHEN before_id = ?4 AND after_id = ?5 THEN after_id ELSE before_id END, after_id
		FROM pushes p JOIN users u ON u.id = `+pusher+`, position(?3::bytea IN p.requested) AS name_at,
			encode(substring(p.requested FROM name_at - 81 FOR 40), 'escape') AS before_id,
			encode(substring(p.requested FROM name_at - 40 FOR 40), 'escape') AS after_id
		WHERE p.repo_id = ?1 AND u.id <> ?2 AND p.state <> 'failed' AND name_at > 0
		ON CONFLICT DO NOTHING`,
		row.IssueID, row.HeadRepoID, w.Issue.AuthorID, []byte(" "+git.BranchPrefix+row.HeadBranch+"\n"), git.NoID, formerHead)
	return err
}

// pushesBelow selects the pushes by ?1 that left a branch below the pull request ?0 at one of its commits ?4. A branch is below
// if it was once the base, or if the push came before the pull request and its head existed. Later ones only try the commits out.
// Merges that Forge made are left out, and so is a branch that has since been merged into the base.
const pushesBelow = `
	SELECT p.id, move[1] AS tip
	FROM pull_requests pr JOIN issues pull ON pull.id = pr.issue_id, pushes p,
		regexp_matches(encode(p.moved, 'escape'), ' ([0-9a-f]{40}) refs/heads/([^\n]+)', 'g') move
	WHERE pr.issue_id = ?0 AND p.repo_id IN (?2, ?3) AND ` + pusher + ` = ?1 AND move[1] = ANY (?4)
		AND (move[2] IN (SELECT encode(convert_to(details ->> 'old_base', 'UTF8'), 'escape') FROM issue_events WHERE issue_id = ?0)
			OR p.created_at < pull.created_at AND NOT EXISTS (
				SELECT FROM pushes earlier WHERE earlier.repo_id IN (?2, ?3) AND earlier.id < p.id AND (
					position(move[1]::bytea IN earlier.moved) > 0 OR earlier.repo_id = ?3 AND position(?5::bytea IN earlier.moved) > 0)))
		AND NOT EXISTS (
			SELECT FROM pull_requests other JOIN issues merged ON merged.id = other.issue_id
			WHERE other.base_repo_id IN (?2, ?3) AND (other.merge_id = move[1]
				OR merged.merged_at > p.created_at AND other.base_branch = pr.base_branch AND other.head_repo_id = p.repo_id
					AND encode(convert_to(other.head_branch, 'UTF8'), 'escape') = move[2]))`

// recordPushesBelow runs when someone approves, and notes whether the commits include their own branch from lower in a stack.
// Each approval replaces that note, since the branch may have been merged or dropped meanwhile.
func recordPushesBelow(ctx context.Context, tx *models.Tx, pull *Pull, approverID int64, commits []git.ID) error {
	_, err := tx.ExecContext(ctx, `
		DELETE FROM pull_pushes WHERE issue_id = ?0 AND pusher_id = ?1 AND below;
		INSERT INTO pull_pushes (issue_id, push_id, pusher_id, before_id, after_id, below)
		SELECT ?0, id, ?1, ?6, tip, true FROM (`+pushesBelow+`) found ON CONFLICT DO NOTHING`,
		pull.ID, approverID, pull.BaseRepoID, pull.HeadRepoID, pgdialect.Array(commits), []byte(" "+git.BranchPrefix+pull.HeadBranch+"\n"), git.NoID)
	return err
}

// markPushers sets Pushed on each reviewer who approves and has pushed commits to the head.
// That lasts through a force-push, since a rebase keeps their changes under other ids.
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
