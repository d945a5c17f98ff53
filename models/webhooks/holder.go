package webhooks

import (
	"context"
	"strconv"

	"github.com/uptrace/bun"
	"github.com/uptrace/bun/schema"

	"forge/models"
	"forge/models/access"
	"forge/models/audit"
	"forge/models/platform/db"
	"forge/models/platform/outbox"
)

// Holder is the repository or organization that webhooks belong to, with the actor's access to it. Exactly one field is set.
type Holder struct {
	Repo *access.Repo
	Org  *access.Org
}

func OfRepo(repo access.Repo) Holder { return Holder{Repo: &repo} }

func OfOrg(org access.Org) Holder { return Holder{Org: &org} }

// Name returns "acme/api" or "acme".
func (h Holder) Name() string {
	if h.Org != nil {
		return h.Org.Slug
	}
	return h.Repo.FullName()
}

// Path returns the path of the page that lists the webhooks.
func (h Holder) Path() string {
	if h.Org != nil {
		return "/organizations/" + h.Org.Slug + "/settings/hooks"
	}
	return h.Repo.Path() + "/settings/hooks"
}

// HookPath returns the path of a webhook's page.
func (h Holder) HookPath(id int64) string { return h.Path() + "/" + strconv.FormatInt(id, 10) }

// MayChange reports whether CheckChange succeeds.
func (h Holder) MayChange() bool { return h.CheckChange() == nil }

// Actor returns the user who makes the request.
func (h Holder) Actor() access.Actor {
	if h.Org != nil {
		return h.Org.Actor
	}
	return h.Repo.Actor
}

// ids returns the repository's id or the organization's, and 0 for the other.
func (h Holder) ids() (repoID, orgID int64) {
	if h.Org != nil {
		return 0, h.Org.ID
	}
	return h.Repo.ID, 0
}

func (h Holder) hookFilter() schema.QueryWithArgs {
	repoID, orgID := h.ids()
	return bun.SafeQuery("(repo_id = ? OR org_id = ?)", repoID, orgID)
}

// checkRead requires the admin scope even for reading, since a webhook's URL often contains a credential.
func (h Holder) checkRead() error {
	if err := h.Actor().RequireScope(models.ScopeAdmin); err != nil {
		return err
	}
	if h.Org != nil {
		return h.Org.RequireOwner()
	}
	return h.Repo.RequireRole(models.RoleAdmin)
}

// CheckChange returns an error unless the actor may add, edit, delete and ping webhooks, and redeliver to them.
func (h Holder) CheckChange() error {
	if h.Org != nil {
		return h.Org.CheckManage()
	}
	return h.Repo.Check(access.ManageAccessAndData)
}

// lock locks the holder's row, which serializes changes to its webhooks, and then checks the actor's access again.
func (h Holder) lock(ctx context.Context, tx *db.Tx) error {
	if h.Org != nil {
		org, err := h.Org.Lock(ctx, tx)
		if err != nil {
			return err
		}
		return OfOrg(org).CheckChange()
	}
	repo, err := h.Repo.Lock(ctx, tx)
	if err != nil {
		return err
	}
	return OfRepo(repo).CheckChange()
}

// audit writes an audit log entry. It names only the receiver's host, since the URL's path may be a secret.
func (h Holder) audit(ctx context.Context, tx *db.Tx, kind outbox.Kind, verb string, hook *models.Webhook) error {
	const summary = "%s the webhook %d of %s, which posts to %s"
	if h.Org != nil {
		return audit.Record(ctx, tx, h.Org.Actor, h.Org.ID, kind, summary, verb, hook.ID, h.Name(), hook.Receiver)
	}
	return audit.RecordOnRepo(ctx, tx, *h.Repo, kind, summary, verb, hook.ID, h.Name(), hook.Receiver)
}
