package access

import (
	"context"
	"strconv"
	"strings"

	"forge/models"
	"forge/models/platform/db"
)

// CheckTopic returns an error unless the actor may subscribe to a topic of live updates, such as "issue:7". An update carries
// no content, but it would still reveal that the issue or other subject exists, and when it changes.
func CheckTopic(ctx context.Context, q db.Querier, actor Actor, topic string) error {
	missing := models.NotFound("There is no topic %.50q.", topic)
	kind, digits, _ := strings.Cut(topic, ":")
	id, err := strconv.ParseInt(digits, 10, 64)
	switch {
	case err != nil:
		return missing
	case kind == "user" && actor.SignedIn() && id == actor.ID():
		return nil
	case kind == "sorting":
		_, err := loadRepo(ctx, q, actor, missing, repoByID, actor.ID(), id)
		return err
	case kind == "issue":
		_, err := loadRepo(ctx, q, actor, missing, repoOfIssue, actor.ID(), id)
		return err
	case kind == "webhook":
		return checkWebhook(ctx, q, actor, id, missing)
	}
	return missing
}

func checkWebhook(ctx context.Context, q db.Querier, actor Actor, id int64, missing *models.Error) error {
	var hook models.Webhook
	if err := q.NewSelect().Model(&hook).Column("repo_id", "org_id").Where("id = ?", id).Scan(ctx); err != nil {
		return db.IfMissing(err, missing)
	}
	if org, err := OrgByID(ctx, q, actor, hook.OrgID); err == nil && org.RequireOwner() == nil {
		return nil
	}
	repo, err := loadRepo(ctx, q, actor, missing, repoByID, actor.ID(), hook.RepoID)
	if err == nil && repo.RequireRole(models.RoleAdmin) != nil {
		return missing
	}
	return err
}

const repoOfIssue = `SELECT ` + factColumns + factTables + ` WHERE r.id = (SELECT repo_id FROM issues WHERE id = ?1) AND ` + repoIsLive
