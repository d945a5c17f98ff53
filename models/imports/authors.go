package imports

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/google/go-github/v93/github"
	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/platform/collect"
	"forge/models/platform/errs"
)

// authors maps GitHub account ids to imported logins. It is keyed by id because a login can pass to another person.
type authors map[int64]Login

// of returns the user's imported login, or the zero Login for a deleted account.
func (a authors) of(user *github.User) Login {
	return cmp.Or(a[user.GetID()], Login{Login: loginOf(user)})
}

// loginOf returns the user's login, or "" for a deleted account.
func loginOf(user *github.User) string {
	if user.GetLogin() == "ghost" {
		return ""
	}
	return user.GetLogin()
}

func (a authors) post(by *github.User, at time.Time) models.Post {
	return models.Post{AuthorID: a.of(by).UserID, ImportedAuthor: a.of(by).Login, CreatedAt: at}
}

func (r *run) account(user *github.User) string {
	return fmt.Sprintf("%s/%d", r.site.host(), user.GetID())
}

// authors records the users as imported logins. It locks their rows, so no mapping changes before the transaction ends.
func (r *run) authors(ctx context.Context, users []*github.User) (authors, error) {
	byAccount := map[string]*github.User{}
	for _, user := range users {
		if loginOf(user) != "" && user.GetID() != 0 {
			byAccount[r.account(user)] = user
		}
	}
	rows, err := r.lockLogins(ctx, byAccount)
	if err == nil && len(rows) < len(byAccount) {
		if err := r.addLogins(ctx, byAccount); err != nil {
			return nil, err
		}
		rows, err = r.lockLogins(ctx, byAccount)
	}
	found := authors{}
	for _, row := range rows {
		user := byAccount[row.Account]
		found[user.GetID()] = row
		if !strings.EqualFold(row.Login, user.GetLogin()) {
			r.note("%s on GitHub is known here as %s, since a login has changed or passed to another person.", user.GetLogin(), row.Login)
		}
	}
	return found, err
}

func (r *run) lockLogins(ctx context.Context, byAccount map[string]*github.User) (rows []Login, err error) {
	err = r.tx.NewSelect().Table("imported_logins").Column("login", "user_id", "account").
		Where("org_id = ? AND account = ANY (?)", r.row.OrgID, pgdialect.Array(slices.Collect(maps.Keys(byAccount)))).For("SHARE").Scan(ctx, &rows)
	return rows, err
}

// addLogins records each new account under its login. If another account already has that login, the id is appended: "mona~583231".
func (r *run) addLogins(ctx context.Context, byAccount map[string]*github.User) error {
	accounts := slices.Sorted(maps.Keys(byAccount))
	logins := collect.Map(accounts, func(account string) string { return byAccount[account].GetLogin() })
	const unknown = `(SELECT * FROM unnest(?1::text[], ?2::text[]::citext[]) given (account, login)
		WHERE NOT EXISTS (SELECT FROM imported_logins WHERE org_id = ?0 AND account = given.account) ORDER BY login) unknown`
	const insert = `INSERT INTO imported_logins (org_id, account, login) SELECT ?0, account, `
	for _, statement := range []string{
		`UPDATE imported_logins l SET account = unknown.account FROM ` + unknown + `
			WHERE org_id = ?0 AND l.login = unknown.login AND l.account IS NULL`,
		insert + `login FROM ` + unknown + ` ON CONFLICT DO NOTHING`,
		insert + `login || '~' || substring(account FROM '\d+$') FROM ` + unknown + ` ON CONFLICT DO NOTHING`,
	} {
		if _, err := r.tx.ExecContext(ctx, statement, r.row.OrgID, pgdialect.Array(accounts), pgdialect.Array(logins)); err != nil {
			return err
		}
	}
	return nil
}

// identifyMappedLogins fills in the account id of mapped logins that an older release recorded without one. It asks GitHub for the
// author of an issue or comment imported under each login, because the login may belong to someone else by now.
func (r *run) identifyMappedLogins(ctx context.Context, repoID int64) error {
	type sample struct{ Login, Kind, Key string }
	var samples []sample
	err := r.db().NewRaw(`
		SELECT DISTINCT ON (l.login) l.login, item.kind, item.key FROM imported_items item
		LEFT JOIN issues i ON item.kind = ?2 AND i.id = local_id LEFT JOIN issue_comments c ON item.kind IN (?3, ?4) AND c.id = local_id
		JOIN imported_logins l ON l.org_id = ?0 AND l.login = coalesce(i.imported_author, c.imported_author)::citext
		WHERE item.repo_id = ?1 AND l.account IS NULL AND l.user_id IS NOT NULL
			AND EXISTS (SELECT FROM imported_logins WHERE org_id = ?0 AND account IS NULL AND user_id IS NOT NULL)
		ORDER BY l.login, local_id`, r.row.OrgID, repoID, kindIssue, kindComment, kindLineComment).Scan(ctx, &samples)
	if err != nil {
		return err
	}
	for _, written := range samples {
		if err := r.checkStillRunning(ctx); err != nil {
			return err
		}
		found, _, err := getJSON[sourceComment](ctx, r.api, r.apiPath(listPath(written.Kind)+"/"+written.Key))
		if errs.Is(err, models.CodeNotFound) || errors.Is(err, errFeatureDisabled) {
			continue
		}
		if err != nil {
			return err
		}
		account := r.account(found.User)
		if loginOf(found.User) == "" {
			account = "deleted/" + written.Login
		}
		_, err = r.db().ExecContext(ctx, `UPDATE imported_logins SET account = ?2 WHERE org_id = ?0 AND login = ?1 AND account IS NULL
			AND NOT EXISTS (SELECT FROM imported_logins WHERE org_id = ?0 AND account = ?2)`, r.row.OrgID, written.Login, account)
		if err != nil {
			return err
		}
	}
	return nil
}

// listPath returns the API path, under the repository, that lists items of this kind.
func listPath(kind string) string {
	return map[string]string{kindIssue: "/issues", kindComment: "/issues/comments", kindLineComment: "/pulls/comments"}[kind]
}
