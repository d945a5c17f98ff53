package db

import (
	"cmp"
	"context"
	"iter"
)

type togetherKey struct{}

// company is how a read's statements join the others'.
type company struct {
	done  <-chan struct{} // of the context that they are sent with
	await func([]*statement) error
}

// A Read asks for something, and keeps the answer where its caller looks.
type Read = func(ctx context.Context) error

// Together runs reads that do not depend on each other, and returns the first error. A round trip costs as much as a
// small query does, so each read pauses at a call of Prepared until all have come to one, and those go in one trip.
// A read may call Together itself. Only one runs at a time. None may hand its context to another goroutine.
func (db *DB) Together(ctx context.Context, reads ...Read) error {
	if len(reads) == 1 {
		return reads[0](ctx)
	}
	var failed, sent error
	resumers := make([]func() ([]*statement, bool), len(reads))
	for i, read := range reads {
		resume, stop := iter.Pull(func(pause func([]*statement) bool) {
			err := read(context.WithValue(ctx, togetherKey{}, &company{ctx.Done(), func(statements []*statement) error {
				if !pause(statements) {
					return context.Canceled // another read has panicked
				}
				return sent
			}}))
			failed = cmp.Or(failed, err)
		})
		defer stop()
		resumers[i] = resume
	}
	for {
		var waiting []*statement
		for _, resume := range resumers {
			if statements, paused := resume(); paused {
				waiting = append(waiting, statements...)
			}
		}
		if len(waiting) == 0 {
			return failed
		}
		sent = db.send(ctx, waiting)
	}
}
