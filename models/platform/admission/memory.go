package admission

import (
	"context"
	"io"

	"forge/models"
)

// A request may hold smallBytes with no further slot, and largeBytes with a slot for large answers.
// Past that it needs one of the few slots for very large ones. A slot stands for all that its holder
// may come to need, so two requests never each wait for the rest of what the other has.
const (
	smallBytes = 128 * models.KiB
	largeBytes = 2 * models.MiB
)

// Charge counts bytes that the request holds until it ends. It waits for memory, and refuses past the limit.
func (t *Ticket) Charge(ctx context.Context, bytes int) error {
	t.mu.Lock()
	if !t.started || t.closed {
		t.mu.Unlock()
		return nil
	}
	t.bytes += bytes
	total, client := t.bytes, t.client
	if t.committed && t.large == nil && total > smallBytes {
		t.large = t.control.large.overdraw(client)
	}
	t.mu.Unlock()

	limit := t.control.answerBytes
	if client.anonymous() {
		limit /= 3
	}
	switch {
	case total > limit:
		return models.TooLarge("That needs more than the limit of %s for one answer (ANSWER_BYTES). Ask for fewer items at once.%s",
			models.FormatBytes(limit), client.advice())
	case total <= smallBytes:
		return nil
	}
	if err := t.hold(ctx, t.control.large, &t.large); err != nil || total <= largeBytes {
		return err
	}
	return t.hold(ctx, t.control.huge, &t.huge)
}

// Committed lets the request take the memory for a large answer without a wait, which could end in a refusal.
func (t *Ticket) Committed() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.committed = true
}

// Receive runs read, which takes up to size bytes from the client into memory, and then waits for a working slot.
func Receive(ctx context.Context, size int, read func() error) error {
	if t := ticketOf(ctx); t != nil {
		if err := t.awaitInput(ctx, size); err != nil {
			return err
		}
	}
	if err := read(); err != nil {
		return err
	}
	return Work(ctx)
}

// awaitInput gives back the working slot, and finds memory for size bytes of input.
func (t *Ticket) awaitInput(ctx context.Context, size int) error {
	t.drop(&t.working)
	if size <= smallBytes {
		return nil
	}
	return t.hold(ctx, t.control.large, &t.large)
}

// Input is Receive for a stream of unknown length, which is read whenever its command chooses to.
func (t *Ticket) Input(ctx context.Context, source io.Reader) io.Reader {
	return &input{ctx: ctx, ticket: t, source: source}
}

type input struct {
	ctx    context.Context
	ticket *Ticket
	source io.Reader
	size   int
}

func (in *input) Read(p []byte) (int, error) {
	if err := in.ticket.awaitInput(in.ctx, in.size); err != nil {
		return 0, err
	}
	n, err := in.source.Read(p)
	in.size += n
	if err == io.EOF {
		if refusal := Work(in.ctx); refusal != nil {
			return n, refusal
		}
	}
	return n, err
}
