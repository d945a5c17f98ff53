package jobs

import (
	"context"

	"forge/models/platform/outbox"
)

func (r *Runner) Sweep(ctx context.Context, queue outbox.Queue) { r.sweep(ctx, queue) }
