package imports

import (
	"context"
	"strings"
	"time"

	"github.com/uptrace/bun"

	"forge/models"
	"forge/models/access"
	"forge/models/audit"
	"forge/models/events"
	"forge/models/imports/github"
	"forge/models/text"
)

// Login is an author or assignee on GitHub, with the member that an owner says they are, if any.
type Login struct {
	Login  string
	UserID int64
	Member string
}

// authors holds the ids of the members that logins are mapped to, by login in lower case.
type authors map[string]int64

func (a authors) post(by github.User, at time.Time) models.Post {
	return models.Post{AuthorID: a[strings.ToLower(by.Name())], ImportedAuthor: by.Name(), CreatedAt: at}
}

// authors records the logins, and keeps their mapping as it is until the transaction ends.
func (r *run) authors(ctx context.Context, users []github.User) (authors, error) {
	logins := models.Each(users, github.User.Name)
	_, err := models.Prepared[int64](ctx, r.tx, `INSERT INTO imported_logins (org_id, login)
		SELECT DISTINCT $1::bigint, login FROM unnest($2::text[]) login WHERE login <> '' ORDER BY login ON CONFLICT DO NOTHING RETURNING org_id`, r.row.OrgID, logins)
	if err != nil {
		return nil, err
	}
	rows, err := models.Prepared[Login](ctx, r.tx, `SELECT login, user_id FROM imported_logins WHERE org_id = $1 AND login = ANY ($2::text[]::citext[]) FOR SHARE`,
		r.row.OrgID, logins)
	mapped := authors{}
	for _, row := range rows {
		mapped[strings.ToLower(row.Login)] = row.UserID
	}
	return mapped, err
}

// Logins lists the people that the organization's imports have met: first those that are mapped.
func (s *Service) Logins(ctx context.Context, org access.Org, page models.Page) (models.List[Login], error) {
	if err := org.NeedOwner(); err != nil {
		return models.List[Login]{}, err
	}
	rows, err := models.Prepared[Login](ctx, s.p.DB, `SELECT l.login, user_id, u.login AS member FROM imported_logins l
		LEFT JOIN users u ON u.id = user_id AND u.deleted_at IS NULL WHERE org_id = $1 ORDER BY u.id IS NULL, l.login LIMIT $2 OFFSET $3`,
		org.ID, page.Fetch(), page.Offset())
	return models.Cut(rows, page), err
}

// MapLogin makes a member the author and assignee of all that was, and will be, imported under a GitHub login. An empty member undoes that.
func (s *Service) MapLogin(ctx context.Context, org access.Org, login, member string) error {
	if err := org.CheckManage(); err != nil {
		return err
	}
	login, member = text.Name(login), text.Name(member)
	return s.p.DB.InTx(ctx, func(ctx context.Context, tx *models.Tx) error {
		var userID int64
		if member != "" {
			found, err := models.PreparedOne[int64](ctx, tx, `SELECT id FROM users JOIN org_members ON user_id = id
				WHERE org_id = $1 AND login = $2 AND deleted_at IS NULL`, org.ID, member)
			if err != nil {
				return models.IfMissing(err, models.Invalid("%s has no member named %.50q.", org.Slug, member).On("member"))
			}
			userID = *found
		}
		former, err := models.PreparedOne[Login](ctx, tx, `SELECT user_id FROM imported_logins WHERE org_id = $1 AND login = $2`+locked, org.ID, login)
		if err != nil {
			return models.IfMissing(err, models.Invalid("%s has imported nothing by %.50q.", org.Slug, login).On("login"))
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
