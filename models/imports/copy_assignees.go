package imports

import (
	"context"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models/platform/collect"
	"forge/models/platform/db"
)

// notAssignedHere is an SQL condition on the issue_assignees row "a": the assignment came only from an import.
const notAssignedHere = `NOT EXISTS (SELECT FROM issue_events WHERE issue_id = a.issue_id AND kind = 'assigned' AND assignee_id = a.user_id
	AND details -> 'imported_assignee' IS NULL)`

// mergeAssignees stores the source's assignees, and applies only the source's changes since the last import, so assignments made or
// removed in Forge survive. A login becomes a real assignee once it is mapped to a member.
func (r *run) mergeAssignees(ctx context.Context, pairs []*pairedIssue, people authors) error {
	var issueIDs []int64
	var logins []string
	for _, p := range pairs {
		for _, assignee := range p.source.Assignees {
			if login := people.of(assignee).Login; login != "" {
				issueIDs, logins = append(issueIDs, p.ID), append(logins, login)
			}
		}
	}
	pageIDs := collect.Map(pairs, func(p *pairedIssue) int64 { return p.ID })
	_, err := r.tx.ExecContext(ctx, `
		WITH there AS (SELECT * FROM unnest(?2::bigint[], ?3::text[]::citext[]) given (issue_id, login)),
		gone AS (DELETE FROM imported_assignees WHERE issue_id = ANY (?1) AND (issue_id, login) NOT IN (TABLE there) RETURNING *),
		come AS (INSERT INTO imported_assignees TABLE there ON CONFLICT DO NOTHING RETURNING *),
		mapped AS (SELECT login, user_id FROM imported_logins WHERE org_id = ?0 AND user_id IS NOT NULL),
		unassigned AS (
			DELETE FROM issue_assignees a WHERE issue_id = ANY (?1) AND `+notAssignedHere+` AND (issue_id, user_id) IN (
				SELECT issue_id, user_id FROM gone JOIN mapped USING (login)
				EXCEPT SELECT issue_id, user_id FROM there JOIN mapped USING (login)))
		INSERT INTO issue_assignees (issue_id, user_id) SELECT issue_id, user_id FROM come JOIN mapped USING (login) ON CONFLICT DO NOTHING`,
		r.row.OrgID, pgdialect.Array(pageIDs), pgdialect.Array(issueIDs), pgdialect.Array(logins))
	return err
}

// reassign moves a login's imported assignments from one member to another. Either id may be 0, for no member.
func reassign(ctx context.Context, tx *db.Tx, orgID int64, login string, from, to int64) error {
	if from == to {
		return nil
	}
	const theirs = `(SELECT issue_id FROM imported_assignees JOIN issues i ON i.id = issue_id JOIN repos r ON r.id = i.repo_id
		WHERE login = ?1 AND r.owner_id = ?0)`
	_, err := tx.ExecContext(ctx, `
		DELETE FROM issue_assignees a WHERE user_id = ?2 AND issue_id IN `+theirs+` AND `+notAssignedHere+`;
		INSERT INTO issue_assignees (issue_id, user_id) SELECT issue_id, ?3 FROM `+theirs+` assigned WHERE ?3 <> 0 ON CONFLICT DO NOTHING`,
		orgID, login, from, to)
	return err
}
