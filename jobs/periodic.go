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

// takeTurn runs the job if it is due. PostgreSQL decides that, since every worker asks.
func (r *Runner) takeTurn(ctx context.Context, job periodic) {
	// A little early, or a tick that comes a moment too soon would double the period.
	due, err := r.Services.Outbox.ClaimTurn(ctx, job.name, job.period*9/10)
	if err == nil && due {
		err = job.run(ctx)
	}
	if err != nil && ctx.Err() == nil {
		r.Services.Log.WarnContext(ctx, "periodic job failed", "job", job.name, "error", err)
	}
}

// repeat calls fn at once, and then at each interval until ctx ends.
func repeat(ctx context.Context, interval time.Duration, fn func()) error {
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for {
		fn()
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return nil
		}
	}
}
