package admission

import (
	"context"
	"io"

	"forge/models"
)

// A request may hold smallBytes of data without an extra slot, and largeBytes with a slot of the large pool. Above
// that it also needs one of the few slots of the huge pool. A request never needs a second slot from the same pool,
// so two requests cannot deadlock by each holding part of the memory that the other needs.
const (
	smallBytes = 128 * models.KiB
	largeBytes = 2 * models.MiB
)

// Charge counts bytes as held until the request ends. It waits for a memory slot if needed, and fails if the total exceeds the limit.
func (r *Request) Charge(ctx context.Context, bytes int) error {
	r.mu.Lock()
	if !r.started || r.closed {
		r.mu.Unlock()
		return nil
	}
	r.bytes += bytes
	total, client := r.bytes, r.client
	if r.committed && r.large == nil && total > smallBytes {
		r.large = r.control.large.forceAcquire(client)
	}
	r.mu.Unlock()

	limit := r.control.maxResponseBytes
	if client.anonymous() {
		limit /= 3
	}
	switch {
	case total > limit:
		return models.TooLarge("That needs more than the limit of %s for one answer (ANSWER_BYTES). Ask for fewer items at once.%s",
			models.FormatBytes(limit), client.signInHint())
	case total <= smallBytes:
		return nil
	}
	if err := r.acquire(ctx, r.control.large, &r.large); err != nil || total <= largeBytes {
		return err
	}
	return r.acquire(ctx, r.control.huge, &r.huge)
}

// Committed records that the request has changed data. From then on it gets a large slot without waiting, because
// a wait could time out and tell the client to retry a request that already took effect.
func (r *Request) Committed() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.committed = true
}

// ReadInput releases the work slot, calls read to load up to size bytes from the client into memory, and reacquires the slot.
func ReadInput(ctx context.Context, size int, read func() error) error {
	if r := requestFrom(ctx); r != nil {
		if err := r.awaitInput(ctx, size); err != nil {
			return err
		}
	}
	if err := read(); err != nil {
		return err
	}
	return AcquireWorkSlot(ctx)
}

// awaitInput releases the work slot, and acquires a large slot if size bytes of input need one.
func (r *Request) awaitInput(ctx context.Context, size int) error {
	r.release(&r.working)
	if size <= smallBytes {
		return nil
	}
	return r.acquire(ctx, r.control.large, &r.large)
}

// WrapInput is ReadInput for a stream of unknown length: the returned reader releases the work slot, and acquires one again at EOF.
func (r *Request) WrapInput(ctx context.Context, source io.Reader) io.Reader {
	return &input{ctx: ctx, request: r, source: source}
}

type input struct {
	ctx     context.Context
	request *Request
	source  io.Reader
	size    int
}

func (in *input) Read(p []byte) (int, error) {
	if err := in.request.awaitInput(in.ctx, in.size); err != nil {
		return 0, err
	}
	n, err := in.source.Read(p)
	in.size += n
	if err == io.EOF {
		if refusal := AcquireWorkSlot(in.ctx); refusal != nil {
			return n, refusal
		}
	}
	return n, err
}
