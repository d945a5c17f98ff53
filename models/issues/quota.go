package issues

import (
	"context"

	"forge/models/platform/rate"
)

// quotaUse counts how often one request has used a rate limit, so that the uses can be refunded if it fails.
type quotaUse struct {
	limiter *rate.Limiter
	quota   rate.Quota
	taken   int
}

func (s *Service) newQuotaUse(quota rate.Quota) *quotaUse {
	return &quotaUse{limiter: s.p.Rate, quota: quota}
}

func (m *quotaUse) take(ctx context.Context) error {
	err := m.limiter.Take(ctx, m.quota)
	if err == nil {
		m.taken++
	}
	return err
}

// refundOnError refunds the uses if err is not nil, and returns err.
func (m *quotaUse) refundOnError(ctx context.Context, err error) error {
	for ; err != nil && m.taken > 0; m.taken-- {
		m.limiter.Refund(ctx, m.quota)
	}
	return err
}
