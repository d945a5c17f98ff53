package outbox

import (
	"context"
	"time"

	"forge/models/platform/db"
)

// ClaimPeriod reports whether the periodic job is due. It returns true to only one caller in each period, across all nodes.
func (o *Outbox) ClaimPeriod(ctx context.Context, job string, period time.Duration) (bool, error) {
	return db.Changed(o.db.ExecContext(ctx, `
		INSERT INTO schedules VALUES (?, now() + make_interval(secs => ?))
		ON CONFLICT (name) DO UPDATE SET due_at = excluded.due_at WHERE schedules.due_at <= now()`, job, period.Seconds()))
}
