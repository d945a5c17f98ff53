package offboarding

import (
	"context"
	"fmt"

	"github.com/uptrace/bun"

	"forge/models"
	"forge/models/access"
	"forge/models/audit"
	"forge/models/events"
	"forge/models/platform/collect"
	"forge/models/platform/outbox"
)

// orphan is a deploy key or a webhook that was switched off because the user who added it lost admin access.
type orphan struct {
	repoOrOrg

	ID        int64
	AddedByID int64
	AddedBy   string
}

// repoOrOrg is a repository, or an organization if RepoID is 0.
type repoOrOrg struct {
	RepoID int64
	OrgID  int64 // 0 if a user owns the repository
	Name   string
}

// describeOrphans completes a query whose CTE "orphaned" has switched off keys or webhooks. It selects an orphan for each.
const describeOrphans = `
	SELECT orphaned.id, orphaned.repo_id, o.id AS org_id, concat_ws('/', coalesce(o.slug, owner.login), r.name) AS name,
		orphaned.added_by_id, coalesce(adder.login, 'a deleted account') AS added_by
	FROM orphaned LEFT JOIN repos r ON r.id = orphaned.repo_id LEFT JOIN orgs o ON o.id = coalesce(orphaned.org_id, r.owner_org_id)
	LEFT JOIN users owner ON owner.id = r.owner_user_id LEFT JOIN users adder ON adder.id = orphaned.added_by_id
	ORDER BY name, orphaned.id`

func (c *cleanup) switchOffCredentials(ctx context.Context) error {
	keys, err := c.switchOffKeys(ctx)
	if err != nil {
		return err
	}
	hooks, err := c.switchOffWebhooks(ctx)
	if err != nil {
		return err
	}
	counts := map[repoOrOrg]events.Orphans{}
	for _, key := range keys {
		count := counts[key.repoOrOrg]
		count.DeployKeys++
		counts[key.repoOrOrg] = count
		if err := c.record(ctx, key, events.DeployKeyOrphaned, "deploy key"); err != nil {
			return err
		}
	}
	for _, hook := range hooks {
		count := counts[hook.repoOrOrg]
		count.Webhooks++
		counts[hook.repoOrOrg] = count
		if err := c.record(ctx, hook, events.WebhookOrphaned, "webhook"); err != nil {
			return err
		}
	}
	return c.notifyAdmins(ctx, counts)
}

func (c *cleanup) switchOffKeys(ctx context.Context) (keys []orphan, err error) {
	err = c.tx.NewRaw(`WITH orphaned AS (
		UPDATE ssh_keys k SET orphaned_at = now() WHERE k.repo_id IS NOT NULL AND k.orphaned_at IS NULL AND ? AND NOT `+access.KeyAdderIsAdmin()+`
		RETURNING id, repo_id, NULL::bigint AS org_id, added_by_id)`+describeOrphans, c.affected("k.added_by_id", "k.repo_id")).Scan(ctx, &keys)
	return keys, err
}

// switchOffWebhooks switches off orphaned webhooks, and marks their pending deliveries as failed. FOR UPDATE waits for any job
// that is queueing a delivery.
func (c *cleanup) switchOffWebhooks(ctx context.Context) (hooks []orphan, err error) {
	err = c.tx.NewRaw(`WITH orphaned AS (
		UPDATE webhooks SET orphaned_at = now(), active = false, updated_at = now() WHERE id IN (
			SELECT h.id FROM webhooks h WHERE h.orphaned_at IS NULL AND (? OR h.org_id IN (?)) AND NOT `+access.WebhookAdderIsAdmin()+`
			ORDER BY h.id FOR UPDATE)
		RETURNING id, repo_id, org_id, added_by_id)`+describeOrphans,
		c.affected("h.added_by_id", "h.repo_id"), bun.List(c.principalIDs)).Scan(ctx, &hooks)
	if err != nil || len(hooks) == 0 {
		return nil, err
	}
	ids := collect.Map(hooks, func(hook orphan) int64 { return hook.ID })
	c.p.Live.Signal(c.tx, collect.Map(ids, events.WebhookTopic)...)
	_, err = c.tx.NewUpdate().Model((*models.Delivery)(nil)).Where("hook_id IN (?) AND state = 'pending'", bun.List(ids)).
		Set("state = 'failed', status = 'The webhook was switched off.'").Exec(ctx)
	return hooks, err
}

// record adds an orphan to the report, and to the audit log of its organization.
func (c *cleanup) record(ctx context.Context, o orphan, action outbox.Kind, noun string) error {
	what := fmt.Sprintf("the %s %d of %s, which %s added", noun, o.ID, o.Name, o.AddedBy)
	c.ended = append(c.ended, endedItem{repoID: o.RepoID, userID: o.AddedByID, adoptable: true, sentence: "Switched off " + what + "."})
	if o.OrgID == 0 {
		return nil
	}
	return audit.Record(ctx, c.tx, c.actor, o.OrgID, action, "switched off %s", what)
}

// notifyAdmins records one event for each repository or organization. The events have no actor, so that the administrator who
// made the change is notified too.
func (c *cleanup) notifyAdmins(ctx context.Context, counts map[repoOrOrg]events.Orphans) error {
	type payload struct {
		events.Orphans
		events.OrgChange
	}
	var notices []outbox.Event
	for at, count := range counts {
		details := payload{Orphans: count}
		if at.RepoID == 0 {
			details.Slug = at.Name
		}
		notices = append(notices, outbox.With(outbox.Event{Kind: events.CredentialsOrphaned, OrgID: at.OrgID, RepoID: at.RepoID}, details))
	}
	return c.p.Outbox.Record(ctx, c.tx, notices...)
}
