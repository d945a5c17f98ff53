package pulls

import (
	"context"
	"slices"

	"forge/models/platform/collect"
	"forge/models/platform/db"
	"forge/models/platform/git"
)

// In a stack of branches, a pull request can include commits that its approver pushed to a branch lower in the stack.
// An approval must not cover the approver's own commits, so this file finds such pushes.

// maxPushesBelow is how many of an approver's latest pushes are compared with the pull request.
const maxPushesBelow = 200

// pushedTip is the commit at which a push left a branch.
type pushedTip struct {
	PushID int64
	Tip    git.ID
}

// branchMoves has a row for each branch that a push "p" moved in the repositories ?2 and ?3. move[1] is the new tip and move[2] the branch.
const branchMoves = `pushes p, regexp_matches(encode(p.moved, 'escape'), ' ([0-9a-f]{40}) refs/heads/([^\n]+)', 'g') move
	WHERE p.repo_id IN (?2, ?3)`

// pushesBelow selects the pushes by the user ?1 that the pull request ?0 might build on: pushes to one of its former bases, and pushes
// older than both the pull request and its head branch ?4. Any other push that has the pull request's commits only copied them.
// Merges made by Forge are left out, and so are branches that have since been merged into the base.
const pushesBelow = `
	SELECT p.id AS push_id, move[1] AS tip FROM pull_requests pr JOIN issues pull ON pull.id = pr.issue_id, ` + branchMoves + `
		AND pr.issue_id = ?0 AND ` + pusherSQL + ` = ?1
		AND (move[2] IN (SELECT encode(convert_to(details ->> 'old_base', 'UTF8'), 'escape') FROM issue_events WHERE issue_id = ?0)
			OR p.created_at < pull.created_at AND p.id < ALL (SELECT id FROM pushes WHERE repo_id = ?3 AND position(?4::bytea IN moved) > 0))
		AND NOT EXISTS (
			SELECT FROM pull_requests other JOIN issues merged ON merged.id = other.issue_id
			WHERE other.base_repo_id IN (?2, ?3) AND (other.merge_id = move[1]
				OR merged.merged_at > p.created_at AND other.base_branch = pr.base_branch AND other.head_repo_id = p.repo_id
					AND encode(convert_to(other.head_branch, 'UTF8'), 'escape') = move[2]))
	ORDER BY p.id DESC LIMIT ?5`

// findApproverPushInStack returns a push in which the approver was the first to push one of the pull request's commits, or nil.
func (s *Service) findPushBelow(ctx context.Context, pull *Pull, approverID int64) (*pushedTip, error) {
	args := []any{pull.ID, approverID, pull.BaseRepoID, pull.HeadRepoID, []byte(" " + git.BranchPrefix + pull.HeadBranch + "\n"), maxPushesBelow}
	var theirs, all []pushedTip
	if err := s.p.DB.NewRaw(pushesBelow, args...).Scan(ctx, &theirs); err != nil || len(theirs) == 0 {
		return nil, err
	}
	folder := s.p.Git.Repo(pull.BaseRepoID)
	if pull.HeadRepoID != 0 && pull.HeadRepoID != pull.BaseRepoID {
		folder = folder.WithAlternates(s.p.Git.Repo(pull.HeadRepoID))
	}
	// beyond lists the commits that are reachable from tip, but not from the base or from any of the given pushes.
	beyond := func(tip git.ID, pushes []pushedTip) ([]git.ID, error) {
		known := collect.Map(pushes, func(push pushedTip) git.ID { return push.Tip })
		return folder.RevList(ctx, []git.ID{tip}, append(known, pull.BaseID), s.p.Limits.CommitsPerPush)
	}
	commits, err := beyond(pull.HeadID, nil)
	if err != nil {
		return nil, err
	}
	if unshared, err := beyond(pull.HeadID, theirs); err != nil || slices.Equal(unshared, commits) {
		return nil, err
	}
	if err := s.p.DB.NewRaw(`SELECT p.id AS push_id, move[1] AS tip FROM `+branchMoves, args...).Scan(ctx, &all); err != nil {
		return nil, err
	}
	for _, push := range theirs {
		earlier := slices.DeleteFunc(slices.Clone(all), func(other pushedTip) bool { return other.PushID >= push.PushID })
		brought, err := beyond(push.Tip, earlier)
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(brought, func(id git.ID) bool { return slices.Contains(commits, id) }) {
			return &push, nil
		}
	}
	return nil, nil
}

// recordPushBelow stores the result of findApproverPushInStack, which may be nil.
// It replaces the result from the approver's previous approval, since the branch found then may have been merged or dropped.
func recordPushBelow(ctx context.Context, tx *db.Tx, pull *Pull, approverID int64, push *pushedTip) error {
	_, err := tx.NewDelete().Table("pull_pushes").Where("issue_id = ? AND pusher_id = ? AND below", pull.ID, approverID).Exec(ctx)
	if err != nil || push == nil {
		return err
	}
	_, err = tx.ExecContext(ctx, `INSERT INTO pull_pushes (issue_id, push_id, pusher_id, before_id, after_id, below)
		VALUES (?, ?, ?, ?, ?, true) ON CONFLICT DO NOTHING`, pull.ID, push.PushID, approverID, git.NoID, push.Tip)
	return err
}
