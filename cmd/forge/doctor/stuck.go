package doctor

import (
	"context"
	"fmt"

	"forge/models"
)

func (d *Doctor) pushRules() []rule {
	return []rule{{find: confirmed(d.abandonedPushes), fix: d.Refs.Sweep}}
}

// abandonedPushes finds pushes whose process has died. It skips pushes under a minute old, which a worker will soon recover.
func (d *Doctor) abandonedPushes(ctx context.Context) (problems []string, err error) {
	var open []models.Push
	err = d.DB.NewSelect().Model(&open).Column("id", "repo_id", "writer").
		Where("state = 'received' AND created_at < now() - interval '1 minute'").Order("id").Scan(ctx)
	for i := 0; err == nil && i < len(open); i++ {
		var alive bool
		alive, err = d.Git.WriteInProgress(open[i].Writer)
		if !alive {
			problems = append(problems, fmt.Sprintf("Push %d to the repository with id %d was cut short, and has not acted on its issues.",
				open[i].ID, open[i].RepoID))
		}
	}
	return problems, err
}

func (d *Doctor) eventRules() []rule {
	return []rule{
		{
			find: d.findBySQL(`SELECT format('Event %s (%s) failed too often and was set aside: %s', id, kind, left(split_part(last_error, E'\n', 1), 200))
				FROM domain_events WHERE state = 'failed'`),
			fix: func(ctx context.Context) error { return d.Queues.RetrySetAside(ctx, d.Admin) },
		},
		{
			// A worker locks or leases the event that it handles, so a queue with a locked or leased event is slow, not stuck.
			find: confirmed(d.findBySQL(`
				WITH due AS (SELECT id, queue, run_at FROM domain_events WHERE state = 'pending' AND run_at <= now()),
				late AS (SELECT queue, min(run_at) AS since FROM due GROUP BY queue HAVING min(run_at) < now() - interval '10 minutes'),
				idle AS (SELECT id FROM domain_events WHERE state = 'pending' AND queue IN (SELECT queue FROM late)
					AND (lease_until IS NULL OR lease_until < now()) FOR KEY SHARE SKIP LOCKED)
				SELECT format('Events have waited on the queue %s since %s UTC, and no worker is at them.', queue, to_char(since, 'YYYY-MM-DD HH24:MI'))
				FROM late WHERE queue NOT IN (SELECT queue FROM due WHERE id NOT IN (SELECT id FROM idle))`)),
			advice: "Start forge serve with the role worker, and see that it reaches Redis. " +
				"After a restore, mail also waits for forge admin resume-sending.",
		},
	}
}
