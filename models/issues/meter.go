package issues

import (
	"context"

	"forge/models/platform/db"
	"forge/models/platform/rate"
)

// meter counts a request's uses of a quota, so that only those that commit count.
type meter struct {
	limiter *rate.Limiter
	quota   rate.Quota
	taken   int
}

func (s *Service) meter(quota rate.Quota) *meter { return &meter{limiter: s.p.Rate, quota: quota} }

func (m *meter) take(ctx context.Context) error {
	err := m.limiter.Take(ctx, m.quota)
	if err == nil {
		m.taken++
	}
	return err
}

// settle gives the uses back if the request failed, and returns its error.
func (m *meter) settle(ctx context.Context, err error) error {
	for ; err != nil && m.taken > 0; m.taken-- {
		m.limiter.GiveBack(ctx, m.quota)
	}
	return err
}

// sentBefore returns the row of table that the same request made, or nil if this is its first arrival.
func sentBefore[Row any](ctx context.Context, c *change, table string, written draft) (earlier *Row, err error) {
	if written.RequestKey == nil {
		return earlier, nil
	}
	found, err := db.Prepared[*Row](ctx, c.tx, `SELECT * FROM `+table+` WHERE request_key = ?0`, written.RequestKey)
	if len(found) > 0 {
		earlier = found[0]
	}
	return earlier, err
}
