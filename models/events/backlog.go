package events

import (
	"context"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/metrics"
)

// Backlog is what one queue has not done.
type Backlog struct {
	Queue    Queue
	Due      int64     // could run now
	Later    int64     // scheduled, or waiting to be tried again
	SetAside int64     // failed too often
	Oldest   time.Time // since when the first of Due has been
}

// Backlogs returns one row per queue.
func (o *Outbox) Backlogs(ctx context.Context, _ access.SiteAdmin) (rows []Backlog, err error) {
	err = o.db.NewRaw(`
		SELECT queue,
			count(*) FILTER (WHERE state = 'pending' AND run_at <= now()) AS due,
			count(*) FILTER (WHERE state = 'pending' AND run_at > now()) AS later,
			count(*) FILTER (WHERE state = 'failed') AS set_aside,
			min(run_at) FILTER (WHERE state = 'pending' AND run_at <= now()) AS oldest
		FROM (SELECT queue, state, run_at FROM domain_events WHERE state = 'pending' OR state = 'failed'
			UNION ALL SELECT unnest(ARRAY[?, ?, ?, ?, ?]), NULL, NULL) events
		GROUP BY queue ORDER BY queue`, Quick, Slow, Mail, Import, Webhooks).Scan(ctx, &rows)
	return rows, err
}

// Report adds the backlogs to a node's metrics. They are the whole installation's, so every node gives the same.
func (o *Outbox) Report(to *metrics.Metrics) {
	to.AddGauges([]metrics.Gauge{
		{Name: "forge_queue_depth", Help: "Events that are due and not done."},
		{Name: "forge_queue_age_seconds", Help: "How long the oldest of them has been due."},
		{Name: "forge_queue_scheduled", Help: "Events that are due later, or wait to be tried again."},
		{Name: "forge_queue_set_aside", Help: "Events that failed too often."},
	}, "queue", func(ctx context.Context) (map[string][]float64, error) {
		backlogs, err := o.Backlogs(ctx, access.Operator())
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

// Failing lists, without their payloads, the events that are set aside, and then those that wait for another attempt.
func (o *Outbox) Failing(ctx context.Context, _ access.SiteAdmin, page models.Page) (models.List[Event], error) {
	var rows []Event
	err := o.db.NewSelect().Model(&rows).ExcludeColumn("payload").Where("state = 'failed' OR state = 'pending' AND last_error <> ''").
		Order("state", "id DESC").Limit(page.Fetch()).Offset(page.Offset()).Scan(ctx)
	return models.Cut(rows, page), err
}

// Retry makes a failing event due now, with a full set of attempts.
func (o *Outbox) Retry(ctx context.Context, _ access.SiteAdmin, id int64) error {
	retried, err := o.retry(ctx, "id = ? AND state <> 'done'", id)
	if err == nil && !retried {
		return models.NotFound("Event %d has been handled meanwhile.", id)
	}
	return err
}

// RetrySetAside is Retry for every event that is set aside.
func (o *Outbox) RetrySetAside(ctx context.Context, _ access.SiteAdmin) error {
	_, err := o.retry(ctx, "state = 'failed'")
	return err
}

func (o *Outbox) retry(ctx context.Context, condition string, args ...any) (bool, error) {
	return models.Changed(o.db.NewUpdate().Model((*Event)(nil)).Where(condition, args...).
		Set("state = 'pending', attempts = 0, last_error = '', run_at = now(), offer_at = now()").Exec(ctx))
}
