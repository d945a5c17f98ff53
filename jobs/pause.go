package jobs

import (
	"context"
	"time"

	"forge/models/platform/outbox"
)

// awaitSending returns once mail and webhooks may be sent, or ctx has ended.
// Only a restore pauses them, and no server runs during one, so a node asks only until the first yes.
func (r *Runner) awaitSending(ctx context.Context) {
	for ctx.Err() == nil && r.SendingPaused != nil && r.SendingPaused() {
		select {
		case <-time.After(sweepEvery):
		case <-ctx.Done():
		}
	}
}

// workOnceAllowed works on a queue. The mail queue waits out a pause, unless its mail only goes into a folder.
func (r *Runner) workOnceAllowed(ctx context.Context, queue queue) error {
	if queue.name == outbox.Mail && r.Services.Mail.ReachesPeople() {
		r.awaitSending(ctx)
	}
	if ctx.Err() != nil {
		return nil
	}
	return r.work(ctx, queue)
}
