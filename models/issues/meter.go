package issues

import (
	"context"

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

// sentBefore returns the row that an earlier submission of the same form created, or nil if there is none.
func sentBefore[Row any](ctx context.Context, c *change, written draft) (earlier *Row, err error) {
	if written.RequestKey == nil {
		return earlier, nil
	}
	var found []*Row
	err = c.tx.NewSelect().Model(&found).Where("request_key = ?", written.RequestKey).Scan(ctx)
	if len(found) > 0 {
		earlier = found[0]
	}
	return earlier, err
}
