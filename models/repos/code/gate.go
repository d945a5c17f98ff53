package code

import (
	"context"
	"errors"
	"time"

	"forge/models"
	"forge/models/access"
)

// queueTime is how long work waits for its turn before it is refused.
const queueTime = 3 * time.Second

// gate bounds how much of a kind of work runs at once, and for how long.
type gate struct {
	slots     chan struct{}
	timeout   time.Duration
	slotsName string // the limits, as operators set them
	timeName  string
}

func newGate(slotsName string, slots int, timeName string, seconds int) gate {
	return gate{slots: make(chan struct{}, slots), timeout: time.Duration(seconds) * time.Second, slotsName: slotsName, timeName: timeName}
}

// gates share nothing, so no number of anonymous visitors can keep out someone who is signed in.
type gates struct{ signedIn, anonymous gate }

func (g gates) run(ctx context.Context, actor access.Actor, work func(context.Context) error) error {
	gate, advice := g.signedIn, ""
	if !actor.SignedIn() {
		gate, advice = g.anonymous, " People who are signed in get more."
	}
	select {
	case gate.slots <- struct{}{}:
		defer func() { <-gate.slots }()
	case <-time.After(queueTime):
		return models.RateLimited(queueTime, "The server is busy with %d requests of this kind, which is its limit (%s). Try again in a moment.%s",
			cap(gate.slots), gate.slotsName, advice)
	case <-ctx.Done():
		return ctx.Err()
	}
	limited, cancel := context.WithTimeout(ctx, gate.timeout)
	defer cancel()
	err := work(limited)
	if err != nil && ctx.Err() == nil && errors.Is(limited.Err(), context.DeadlineExceeded) {
		return models.Unavailable("That took longer than the limit of %s (%s). Ask for less, or ask git in a clone.%s", gate.timeout, gate.timeName, advice)
	}
	return err
}
