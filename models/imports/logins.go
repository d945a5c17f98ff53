package imports

import (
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

// Login is an author or assignee on GitHub, with the member that an owner says they are, if any.
type Login struct {
	Login   string
	UserID  int64
	Member  string
	Account string // such as "github.com/583231"
}

// Logins lists the people that the organization's imports have met: first those that are mapped.
func (s *Service) Logins(ctx context.Context, org access.Org, page paging.Page) (paging.List[Login], error) {
	if err := org.NeedOwner(); err != nil {
		return paging.List[Login]{}, err
	}
	rows, err := db.Prepared[Login](ctx, s.p.DB, `SELECT l.login, user_id, u.login AS member FROM imported_logins l
		LEFT JOIN users u ON u.id = user_id AND u.deleted_at IS NULL WHERE org_id = ?0 ORDER BY u.id IS NULL, l.login LIMIT ?1 OFFSET ?2`,
		org.ID, page.Fetch(), page.Offset())
	return paging.Cut(rows, page), err
}

// MapLogin makes a member the author and assignee of all that was, and will be, imported under a GitHub login. An empty member undoes that.
func (s *Service) MapLogin(ctx context.Context, org access.Org, login, member string) error {
	if err := org.CheckManage(); err != nil {
		return err
	}
	login, member = text.Name(login), text.Name(member)
	return s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		var userID int64
		if member != "" {
			found, err := db.PreparedOne[int64](ctx, tx, `SELECT id FROM users JOIN org_members ON user_id = id
				WHERE org_id = ?0 AND login = ?1 AND deleted_at IS NULL`, org.ID, member)
			if err != nil {
				return db.IfMissing(err, models.Invalid("%s has no member named %.50q.", org.Slug, member).On("member"))
			}
			userID = *found
		}
		former, err := db.PreparedOne[Login](ctx, tx, `SELECT user_id FROM imported_logins WHERE org_id = ?0 AND login = ?1`+locked, org.ID, login)
		if err != nil {
			return db.IfMissing(err, models.Invalid("%s has imported nothing by %.50q.", org.Slug, login).On("login"))
		}
		if err := reassign(ctx, tx, org.ID, login, former.UserID, userID); err != nil {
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
			UPDATE issue_events SET actor_id = ?0 WHERE lower(imported_actor) = lower(?2) AND issue_id`+inOrg, bun.NullZero(userID), org.ID, login)
		if err != nil {
			return err
		}
		if member == "" {
			member = "nobody"
		}
		return audit.Record(ctx, tx, org.Actor, org.ID, events.ImportLoginMapped, "mapped the GitHub login %s to %s", login, member)
	})
}
