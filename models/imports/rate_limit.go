package imports

import (
	"context"
	"errors"
	"time"

	"forge/models/platform/errs"
)

const (
	// maxSlowdowns is how many secondary rate limits in a row are waited out: about three hours, if the first wait is a minute.
	maxSlowdowns    = 8
	longestSlowdown = time.Hour
)

var errPaused = errors.New("the import waits for a rate limit")

// checkStillRunning is called before each request, since the import may have ended, or another worker may have hit a rate limit.
func (r *run) checkStillRunning(ctx context.Context) error {
	row, err := r.loadImport(ctx, r.db().NewSelect())
	if err == nil && row.Waiting() {
		return errPaused
	}
	return err
}

// pause stops all of the import's workers for a while, and reschedules the task. A spent hourly quota is simply waited out. Any other
// limit doubles the wait each time and finally fails the import, as GitHub asks. The caller has locked the import's row.
func (r *run) pause(ctx context.Context, failure error) error {
	wait := errs.Explain(failure).RetryAfter
	// A request that was already under way when the wait began does not lengthen the backoff.
	if !errors.Is(failure, errPaused) && !errors.Is(failure, errQuotaSpent) && !r.row.Waiting() {
		if r.row.Slowdowns >= maxSlowdowns {
			return endImport(ctx, r.tx, r.row, Failed, "The source still refuses requests for its rate limit, after ever longer waits. Try again later.")
		}
		wait = max(wait, min(wait<<r.row.Slowdowns, longestSlowdown))
		r.row.Slowdowns, r.SlowedDown = r.row.Slowdowns+1, true
	}
	if until := time.Now().Add(wait); until.After(r.row.WaitingUntil) {
		r.row.WaitingUntil = until
	}
	if _, err := r.tx.NewUpdate().Model(r.row).Column("waiting_until", "slowdowns").WherePK().Exec(ctx); err != nil {
		return err
	}
	return errors.Join(r.saveEntry(ctx), r.schedule(ctx, r.tx, r.row, r.task, time.Until(r.row.WaitingUntil)))
}

// resetSlowdowns resets the backoff once a task that was rate limited has made progress.
func (r *run) resetSlowdowns(ctx context.Context) error {
	if !r.SlowedDown {
		return nil
	}
	r.SlowedDown = false
	_, err := r.db().ExecContext(ctx, `UPDATE imports SET slowdowns = 0 WHERE id = ?`, r.ImportID)
	return err
}
