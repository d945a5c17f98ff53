package rate

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"github.com/uptrace/bun"

	"forge/models/platform/db"
	"forge/models/platform/secrets"
)

// Durable is a rate limiter that counts in PostgreSQL, for limits that must hold even while Redis is slow, down or flushed:
// limits on password and code attempts, and on the mail and rows that anonymous requests create. A database error refuses the request.
type Durable struct{ key secrets.Key }

// NewDurable returns a limiter that stores only an HMAC of each quota's key, which may contain an address or a mistyped password.
func NewDurable(key secrets.Key) Durable { return Durable{key} }

type counter struct {
	bun.BaseModel `bun:"table:rate_counters,alias:counter"`

	Key      string `bun:",pk"`
	Uses     int
	ResetsAt time.Time
}

func (d Durable) counter(quota Quota) *counter { return &counter{Key: d.key.Sign(quota.Key)} }

// Take counts one use and returns the new count. At the limit it returns a rate limit error instead.
func (d Durable) Take(ctx context.Context, q db.Querier, quota Quota) (uses int, err error) {
	const expired = "(counter.resets_at <= now() OR counter.uses = 0)"
	row := d.counter(quota)
	err = q.NewInsert().Model(row).Value("uses", "1").Value("resets_at", "now() + make_interval(secs => ?)", quota.Window.Seconds()).
		On("CONFLICT (key) DO UPDATE").
		Set("uses = CASE WHEN "+expired+" THEN 1 ELSE counter.uses + 1 END").
		Set("resets_at = CASE WHEN "+expired+" THEN excluded.resets_at ELSE counter.resets_at END").
		Where(expired+" OR counter.uses < ?", quota.Max).Returning("uses").Scan(ctx, &uses)
	if !errors.Is(err, sql.ErrNoRows) {
		return uses, err
	}
	// The row is missing if the count was cleared just now.
	if err := q.NewSelect().Model(row).WherePK().Scan(ctx); err != nil && !errors.Is(err, sql.ErrNoRows) {
		return 0, err
	}
	return 0, quota.limitError(max(time.Until(row.ResetsAt), time.Second))
}

// TakeAll counts one use of each quota, and stops at the first that is exhausted.
func (d Durable) TakeAll(ctx context.Context, q db.Querier, quotas ...Quota) error {
	for _, quota := range quotas {
		if _, err := d.Take(ctx, q, quota); err != nil {
			return err
		}
	}
	return nil
}

// Refund undoes a Take whose use should not count after all.
func (d Durable) Refund(ctx context.Context, q db.Querier, quota Quota) error {
	_, err := q.NewUpdate().Model(d.counter(quota)).Set("uses = uses - 1").WherePK().Where("uses > 0").Exec(ctx)
	return err
}

// Clear resets the quota's count.
func (d Durable) Clear(ctx context.Context, q db.Querier, quota Quota) error {
	_, err := q.NewDelete().Model(d.counter(quota)).WherePK().Exec(ctx)
	return err
}

// Prune deletes the counters whose window has ended.
func (Durable) Prune(ctx context.Context, q db.Querier) error {
	_, err := q.NewDelete().Model((*counter)(nil)).Where("resets_at < now()").Exec(ctx)
	return err
}
