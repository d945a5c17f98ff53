package issues

import (
	"context"
	"errors"

	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/outbox"
)

// deletionLocks is the first key of a PostgreSQL advisory lock; the second comes from an issue's id.
// The lock keeps the deletion of a text from overlapping with a job that stores a copy of that text.
const deletionLocks = 0x74657874 // "text"

// EraseGuard prevents a job from storing a copy of an issue's text that was deleted while the job was running.
type EraseGuard struct {
	issueID   int64 // 0 if the event is not about an issue
	deletions int64
}

// NewEraseGuard returns the guard for an event. The job must call it before it loads anything about the event.
func NewEraseGuard(ctx context.Context, q db.Querier, eventID int64) (EraseGuard, error) {
	var ids []int64
	err := q.NewSelect().Table("domain_events").Column("issue_id").Where("id = ? AND issue_id IS NOT NULL", eventID).Scan(ctx, &ids)
	if err != nil || len(ids) == 0 {
		return EraseGuard{}, err
	}
	deletions, err := countDeletions(ctx, q, ids[0])
	return EraseGuard{ids[0], deletions}, err
}

// Wrap wraps the function that stores the copy. If a text was deleted since the guard was created, the job is retried.
// A deletion that starts later waits for the job's transaction to commit, and so finds and erases the copy.
func (c EraseGuard) Wrap(store func(context.Context, *db.Tx) error) func(context.Context, *db.Tx) error {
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
			return &outbox.RetryLater{Cause: errors.New("a text of the issue was deleted meanwhile"), Routine: true}
		}
		return store(ctx, tx)
	}
}

func countDeletions(ctx context.Context, q db.Querier, issueID int64) (int64, error) {
	return q.NewSelect().Table("domain_events").Where("issue_id = ? AND kind = ?", issueID, events.TextDeleted).Count(ctx)
}
