// Package meter counts the memory that a request holds, so that admission can bound the total.
package meter

import "context"

// Meter counts the memory that one request holds. It may wait for memory to become free, or refuse.
type Meter interface {
	Charge(ctx context.Context, bytes int) error
	// Committed says that the request has changed something, so it must not be told to try again.
	Committed()
}

type meterKey struct{}

// With returns a context whose database reads are charged to meter. With nil, they are not counted.
func With(ctx context.Context, meter Meter) context.Context {
	return context.WithValue(ctx, meterKey{}, meter)
}

// Charge tells the request's meter, if it has one, that it holds so many more bytes.
func Charge(ctx context.Context, bytes int) error {
	if meter := From(ctx); meter != nil {
		return meter.Charge(ctx, bytes)
	}
	return nil
}

// From returns the meter of the request that ctx belongs to, or nil.
func From(ctx context.Context) Meter {
	meter, _ := ctx.Value(meterKey{}).(Meter)
	return meter
}
