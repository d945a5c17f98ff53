package search

import (
	"forge/models/access"
	"forge/models/issues/query"
)

// rulePattern is SQL that converts a branch protection's pattern to a regular expression. It must agree with protection.Rule.Matches.
const rulePattern = `'^' || replace(replace(regexp_replace(pattern, '[[:punct:]]', '\\\&', 'g'), '\*\*', '.*'), '\*', '[^/]*') || '$'`

// reviewCondition returns the condition that "i" is a pull request that matches a term such as review:approved.
// It repeats in SQL the rules of pulls.Mergeability.Decision: only the latest verdict of each user with write access counts.
// The two cannot share code, because a search must filter and count in the database. Change them together.
func reviewCondition(standing string) string {
	if standing == query.NoReview {
		return `i.kind = 'pr' AND NOT EXISTS (SELECT FROM pull_reviews WHERE issue_id = i.id AND author_id IS DISTINCT FROM i.author_id)`
	}
	decided := map[string]string{
		query.ChangesRequested: `objections > 0`,
		query.Approved:         `objections = 0 AND approvals >= greatest(required, 1)`,
		query.ReviewRequired:   `objections = 0 AND approvals < required`,
	}[standing]
	return `EXISTS (SELECT FROM pull_requests pr,
		LATERAL (
			SELECT coalesce(max(approvals), 0) AS required, coalesce(bool_or(dismiss_stale), false) AS dismiss_stale
			FROM branch_protections WHERE repo_id = pr.base_repo_id AND pr.base_branch ~ (` + rulePattern + `)) rule,
		LATERAL (
			SELECT count(*) FILTER (WHERE verdict = 'changes_requested') AS objections,
				count(*) FILTER (WHERE approves) - coalesce(bool_or(approves AND required > 0 AND pr.open AND pushed), false)::int AS approvals
			FROM (
				SELECT DISTINCT ON (author_id) author_id, verdict, dismissed,
					verdict = 'approved' AND NOT voided_by_base
						AND NOT (dismiss_stale AND (head_id, base_branch) <> (pr.head_id, pr.base_branch)) AS approves,
					author_id IN (SELECT pusher_id FROM pull_pushes WHERE issue_id = pr.issue_id AND after_id NOT IN (before_id, repeat('0', 40))) AS pushed
				FROM pull_reviews WHERE issue_id = pr.issue_id AND author_id IS DISTINCT FROM i.author_id AND verdict <> 'commented'
				ORDER BY author_id, created_at DESC, id DESC) latest
			JOIN users reviewer ON reviewer.id = latest.author_id AND reviewer.suspended_at IS NULL AND reviewer.deleted_at IS NULL
			WHERE NOT dismissed AND ` + access.GrantedRole("pr.base_repo_id", "reviewer.id") + ` >= 'write') verdicts
		WHERE pr.issue_id = i.id AND ` + decided + `)`
}
