package issues

import (
	"context"
	"errors"

	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/outbox"
)

// deletionLocks is the class of the advisory locks, one for each issue, that keep a deletion apart from a job that stores its texts.
const deletionLocks = 0x74657874 // "text"

// TextCopy keeps a job that reads an issue's texts from storing one that was deleted while the job ran.
type TextCopy struct {
	issueID   int64 // 0 if the job is about no issue
	deletions int64
}

// BeginTextCopy is called before the job reads anything about the event.
func BeginTextCopy(ctx context.Context, q db.Querier, eventID int64) (TextCopy, error) {
	var ids []int64
	err := q.NewSelect().Table("domain_events").Column("issue_id").Where("id = ? AND issue_id IS NOT NULL", eventID).Scan(ctx, &ids)
	if err != nil || len(ids) == 0 {
		return TextCopy{}, err
	}
	deletions, err := countDeletions(ctx, q, ids[0])
	return TextCopy{ids[0], deletions}, err
}

// Guard wraps the step that stores the copy. If a text was deleted meanwhile, the job starts again.
// A later deletion waits for the transaction, and so finds what it stored.
func (c TextCopy) Guard(store func(context.Context, *db.Tx) error) func(context.Context, *db.Tx) error {
	if c.issueID == 0 {
		return store
	}
	return func(ctx context.Context, tx *db.Tx) error {
		if _, err := tx.ExecContext(ctx, `SELECT pg_advisory_xact_lock_shared(?, (? % 2147483647)::int)`, deletionLocks, c.issueID); err != nil {
			return err
		}
		deletions, err := countDeletions(ctx, tx, c.issueID)
		if err != nil {
			return err
		}
		if deletions != c.deletions {
			return &outbox.Later{Cause: errors.New("a text of the issue was deleted meanwhile"), Routine: true}
		}
		return store(ctx, tx)
	}
}

func countDeletions(ctx context.Context, q db.Querier, issueID int64) (int64, error) {
	return q.NewSelect().Table("domain_events").Where("issue_id = ? AND kind = ?", issueID, events.TextDeleted).Count(ctx)
}
