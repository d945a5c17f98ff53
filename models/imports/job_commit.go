package imports

import (
	"context"
	"errors"

	"forge/models/platform/db"
)

var (
	errEnded    = errors.New("the import has ended or started over")
	errRollBack = errors.New("the step failed")
)

// db returns the transaction if one is open, and otherwise the pool.
func (r *run) db() db.Querier {
	if r.tx != nil {
		return r.tx
	}
	return r.p.DB
}

// commit ends the task. One transaction stores the changes that write() makes, the entry's progress and the next task.
func (r *run) commit(ctx context.Context, write func(context.Context) error) error {
	current := r.task
	err := r.inTx(ctx, r.job.Finish, func(ctx context.Context) error {
		if err := write(ctx); err != nil {
			return err
		}
		if r.entry != nil {
			r.nextStage()
		}
		if err := r.lockImport(ctx); err != nil {
			return err
		}
		if err := r.resetSlowdowns(ctx); err != nil {
			return err
		}
		return r.scheduleNext(ctx)
	})
	if err != nil {
		r.task = current
	}
	r.done = err == nil
	return err
}

// noWrites is passed to commit to store only the entry's progress.
func noWrites(context.Context) error { return nil }

// transaction is Job.Finish or Job.InTx.
type transaction func(context.Context, func(context.Context, *db.Tx) error) error

// inTx calls write() with r.tx set. It hides write's error from the transaction helper, which would call write again after a
// deadlock, although the first call has already changed r's fields. The whole task is retried instead.
func (r *run) inTx(ctx context.Context, begin transaction, write func(context.Context) error) error {
	defer func() { r.tx = nil }()
	var failure error
	err := begin(ctx, func(ctx context.Context, tx *db.Tx) error {
		r.tx = tx
		if failure = write(ctx); failure != nil {
			return errRollBack
		}
		return nil
	})
	if failure != nil {
		return failure
	}
	return err
}

// lockImport reloads and locks the import's row, or returns errEnded.
func (r *run) lockImport(ctx context.Context) error {
	row, err := r.loadImport(ctx, r.tx.NewSelect().For("NO KEY UPDATE"))
	if err == nil {
		r.row = row
	}
	return err
}
