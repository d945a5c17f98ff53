package jobs

import (
	"context"
	"time"
)

type periodic struct {
	name   string
	period time.Duration
	run    func(context.Context) error
}

// runIfDue runs the job if it is due. Every worker calls it, and a claim in PostgreSQL lets only one run the job per period.
func (r *Runner) runIfDue(ctx context.Context, job periodic) {
	// Claim less than a period. Otherwise a tick that comes slightly early would skip a whole period.
	due, err := r.Outbox.ClaimPeriod(ctx, job.name, job.period*9/10)
	if err == nil && due {
		err = job.run(ctx)
	}
	if err != nil && ctx.Err() == nil {
		r.Log.WarnContext(ctx, "periodic job failed", "job", job.name, "error", err)
	}
}

// repeat calls fn at once, and then at each interval until ctx is cancelled.
func repeat(ctx context.Context, interval time.Duration, fn func()) {
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for {
		fn()
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return
		}
	}
}
