package jobs

import (
	"context"
	"fmt"

	"forge/models/platform/db"
	"forge/models/platform/outbox"
)

// onLong registers the handler of an event kind whose work runs git or waits on another server. Such events need a queue other
// than outbox.Quick. Handlers registered with r.on for the same kind run in the transaction that finishes the job.
func (r *Runner) onLong(handler outbox.LongHandler, kind outbox.Kind) {
	r.longHandlers[kind] = handler
}

// handle runs the handlers of an event: in one transaction on the quick queue, and under a lease on any other.
func (r *Runner) handle(ctx context.Context, wakeUp outbox.WakeUp) error {
	if wakeUp.Queue == outbox.Quick {
		return r.Outbox.Handle(ctx, wakeUp.ID, r.dispatchQuick)
	}
	return r.Outbox.HandleLong(ctx, wakeUp.ID, r.dispatchLong, r.dispatchShort)
}

func (r *Runner) dispatchQuick(ctx context.Context, tx *db.Tx, event *outbox.Event) error {
	if r.longHandlers[event.Kind] != nil {
		return fmt.Errorf("a long job was recorded on the queue %q", event.Queue)
	}
	return r.dispatchShort(ctx, tx, event)
}

func (r *Runner) dispatchLong(ctx context.Context, job *outbox.Job) error {
	if handler := r.longHandlers[job.Kind]; handler != nil {
		return handler(ctx, job)
	}
	return nil
}

func (r *Runner) dispatchShort(ctx context.Context, tx *db.Tx, event *outbox.Event) error {
	for _, handler := range r.handlers[event.Kind] {
		if err := handler(ctx, tx, event); err != nil {
			return err
		}
	}
	return nil
}
