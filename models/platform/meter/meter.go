// Package meter counts the memory that a request holds, so that package admission can limit the total.
package meter

import "context"

// Meter counts the memory that one request holds. Charge may wait for memory to become free, or fail.
type Meter interface {
	Charge(ctx context.Context, bytes int) error
	// Committed records that the request has changed data, so it must not be told to retry.
	Committed()
}

type meterKey struct{}

// With returns a context whose database reads are charged to meter. With nil, they are not counted.
func With(ctx context.Context, meter Meter) context.Context {
	return context.WithValue(ctx, meterKey{}, meter)
}

// Charge adds bytes to the meter in ctx, if there is one.
func Charge(ctx context.Context, bytes int) error {
	if meter := From(ctx); meter != nil {
		return meter.Charge(ctx, bytes)
	}
	return nil
}

func From(ctx context.Context) Meter {
	meter, _ := ctx.Value(meterKey{}).(Meter)
	return meter
}
