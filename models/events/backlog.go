package events

import (
	"context"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/db"
	"forge/models/platform/metrics"
	"forge/models/platform/outbox"
	"forge/models/platform/paging"
)

// Monitor lets administrators inspect the queues and retry failed events.
type Monitor struct{ db *db.DB }

func NewMonitor(database *db.DB) *Monitor { return &Monitor{database} }

// Backlog counts the unfinished events of one queue.
type Backlog struct {
	Queue    outbox.Queue
	Due      int64     // could run now
	Later    int64     // scheduled, or waiting for a retry
	SetAside int64     // failed too often
	Oldest   time.Time // when the longest-waiting due event became due
}

// Backlogs returns one row per queue.
func (m *Monitor) Backlogs(ctx context.Context, _ access.SiteAdmin) (rows []Backlog, err error) {
	err = m.db.NewRaw(`
		SELECT queue,
			count(*) FILTER (WHERE state = 'pending' AND run_at <= now()) AS due,
			count(*) FILTER (WHERE state = 'pending' AND run_at > now()) AS later,
			count(*) FILTER (WHERE state = 'failed') AS set_aside,
			min(run_at) FILTER (WHERE state = 'pending' AND run_at <= now()) AS oldest
		FROM (SELECT queue, state, run_at FROM domain_events WHERE state = 'pending' OR state = 'failed'
			UNION ALL SELECT unnest(ARRAY[?, ?, ?, ?, ?]), NULL, NULL) events
		GROUP BY queue ORDER BY queue`, outbox.Quick, outbox.Slow, outbox.Mail, outbox.Import, outbox.Webhooks).Scan(ctx, &rows)
	return rows, err
}

// Report registers the backlogs as metrics. They cover the whole installation, so every node reports the same values.
func (m *Monitor) Report(to *metrics.Metrics) {
	to.AddGauges([]metrics.Gauge{
		{Name: "forge_queue_depth", Help: "Events that are due and not done."},
		{Name: "forge_queue_age_seconds", Help: "How long the oldest of them has been due."},
		{Name: "forge_queue_scheduled", Help: "Events that are due later, or wait to be tried again."},
		{Name: "forge_queue_set_aside", Help: "Events that failed too often."},
	}, "queue", func(ctx context.Context) (map[string][]float64, error) {
		backlogs, err := m.Backlogs(ctx, access.Operator())
		figures := map[string][]float64{}
		for _, b := range backlogs {
			var age float64
			if b.Due > 0 {
				age = max(0, time.Since(b.Oldest).Seconds())
			}
			figures[string(b.Queue)] = []float64{float64(b.Due), age, float64(b.Later), float64(b.SetAside)}
		}
		return figures, err
	})
}

// Failing lists the failed events, and then those that wait for a retry, without their payloads.
func (m *Monitor) Failing(ctx context.Context, _ access.SiteAdmin, page paging.Page) (paging.List[outbox.Event], error) {
	var rows []outbox.Event
	err := m.db.NewSelect().Model(&rows).ExcludeColumn("payload").Where("state = 'failed' OR state = 'pending' AND last_error <> ''").
		Order("state", "id DESC").Limit(page.QueryLimit()).Offset(page.Offset()).Scan(ctx)
	return paging.NewList(rows, page), err
}

// Retry makes a failing event due now, and resets its count of attempts.
func (m *Monitor) Retry(ctx context.Context, _ access.SiteAdmin, id int64) error {
	retried, err := m.retry(ctx, "id = ? AND state <> 'done'", id)
	if err == nil && !retried {
		return models.NotFound("Event %d has been handled meanwhile.", id)
	}
	return err
}

// RetrySetAside is Retry for every event that has used up its attempts.
func (m *Monitor) RetrySetAside(ctx context.Context, _ access.SiteAdmin) error {
	_, err := m.retry(ctx, "state = 'failed'")
	return err
}

func (m *Monitor) retry(ctx context.Context, condition string, args ...any) (bool, error) {
	return db.Changed(m.db.NewUpdate().Model((*outbox.Event)(nil)).Where(condition, args...).
		Set("state = 'pending', attempts = 0, last_error = '', run_at = now(), offer_at = now()").Exec(ctx))
}
