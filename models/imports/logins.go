package imports

import (
	"cmp"
	"context"

	"github.com/uptrace/bun"

	"forge/models"
	"forge/models/access"
	"forge/models/audit"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/paging"
	"forge/models/platform/text"
)

// Login is a GitHub user that an import has seen, with the member that an owner has mapped it to, if any.
type Login struct {
	Login   string
	UserID  int64
	Member  string
	Account string // such as "github.com/583231"
}

// Logins lists the GitHub users that the organization's imports have seen, mapped ones first.
func (s *Service) Logins(ctx context.Context, org access.Org, page paging.Page) (paging.List[Login], error) {
	if err := org.RequireOwner(); err != nil {
		return paging.List[Login]{}, err
	}
	var rows []Login
	err := s.p.DB.NewRaw(`SELECT l.login, user_id, u.login AS member FROM imported_logins l
		LEFT JOIN users u ON u.id = user_id AND u.deleted_at IS NULL WHERE org_id = ? ORDER BY u.id IS NULL, l.login LIMIT ? OFFSET ?`,
		org.ID, page.QueryLimit(), page.Offset()).Scan(ctx, &rows)
	return paging.NewList(rows, page), err
}

// MapLogin attributes all that is imported under a GitHub login, past and future, to a member. An empty member undoes the mapping.
func (s *Service) MapLogin(ctx context.Context, org access.Org, login, member string) error {
	if err := org.CheckManage(); err != nil {
		return err
	}
	login, member = text.Name(login), text.Name(member)
	return s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		var userID, formerID int64
		if member != "" {
			err := tx.NewRaw(`SELECT id FROM users JOIN org_members ON user_id = id
				WHERE org_id = ? AND login = ? AND deleted_at IS NULL`, org.ID, member).Scan(ctx, &userID)
			if err != nil {
				return db.IfMissing(err, models.Invalid("%s has no member named %.50q.", org.Slug, member).On("member"))
			}
		}
		err := tx.NewSelect().Table("imported_logins").ColumnExpr("coalesce(user_id, 0)").
			Where("org_id = ? AND login = ?", org.ID, login).For("NO KEY UPDATE").Scan(ctx, &formerID)
		if err != nil {
			return db.IfMissing(err, models.Invalid("%s has imported nothing by %.50q.", org.Slug, login).On("login"))
		}
		if err := reassign(ctx, tx, org.ID, login, formerID, userID); err != nil {
			return err
		}
		const inOrg = ` IN (SELECT i.id FROM issues i JOIN repos r ON r.id = i.repo_id WHERE r.owner_id = ?1);`
		_, err = tx.ExecContext(ctx, `
			UPDATE imported_logins SET user_id = ?0 WHERE org_id = ?1 AND login = ?2;
			UPDATE issues SET author_id = ?0 WHERE lower(imported_author) = lower(?2) AND id`+inOrg+`
			UPDATE issue_comments SET author_id = ?0 WHERE lower(imported_author) = lower(?2) AND issue_id`+inOrg+`
			UPDATE pull_reviews SET author_id = ?0 WHERE lower(imported_author) = lower(?2) AND issue_id`+inOrg+`
			UPDATE issue_reactions given SET user_id = CASE WHEN NOT EXISTS (SELECT FROM issue_reactions
					WHERE (issue_id, coalesce(comment_id, 0), content, user_id) = (given.issue_id, coalesce(given.comment_id, 0), given.content, ?0)
					AND id <> given.id) THEN ?0::bigint END
				WHERE lower(imported_login) = lower(?2) AND issue_id`+inOrg+`
			UPDATE issue_events SET assignee_id = ?0 WHERE lower(details ->> 'imported_assignee') = lower(?2) AND issue_id`+inOrg+`
			UPDATE issue_events SET actor_id = ?0 WHERE lower(imported_actor) = lower(?2) AND issue_id`+inOrg,
			bun.NullZero(userID), org.ID, login)
		if err != nil {
			return err
		}
		return audit.Record(ctx, tx, org.Actor, org.ID, events.ImportLoginMapped, "mapped the GitHub login %s to %s", login, cmp.Or(member, "nobody"))
	})
}
