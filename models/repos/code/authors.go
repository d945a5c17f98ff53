package code

import (
	"context"
	"strings"

	"forge/models"
	"forge/models/platform/collect"
	"forge/models/platform/db"
	"forge/models/platform/git"
)

// Authors maps lower-case mail addresses to the accounts that have them.
type Authors map[string]models.Person

// Of returns the account of a commit's author or committer, if there is one.
func (a Authors) Of(who git.Signature) (models.Person, bool) {
	person, ok := a[strings.ToLower(who.Email)]
	return person, ok
}

// Authors finds the accounts of the commits' authors and committers by their verified or no-reply addresses, in one query.
func (s *Service) Authors(ctx context.Context, commits ...*git.Commit) (Authors, error) {
	type row struct {
		models.Person `bun:",embed"`
		Address       string
	}
	var addresses []string
	seen := map[string]bool{"": true}
	for _, commit := range commits {
		if commit == nil {
			continue
		}
		for _, address := range []string{commit.Author.Email, commit.Committer.Email} {
			if !seen[address] {
				seen[address], addresses = true, append(addresses, address)
			}
		}
	}
	if len(addresses) == 0 {
		return nil, nil
	}
	rows, err := db.Prepared[row](ctx, s.p.DB, `SELECT u.id, u.login, u.name, u.avatar, signed.address
		FROM unnest((SELECT ?0::text[])::text[], (SELECT ?1::bigint[])::bigint[]) signed (address, no_reply_id)
		JOIN users u ON u.deleted_at IS NULL AND u.id = coalesce(nullif(signed.no_reply_id, 0),
			(SELECT user_id FROM user_emails WHERE address = signed.address::citext AND verified_at IS NOT NULL))`,
		addresses, collect.Map(addresses, s.p.Site.NoReplyUserID))
	authors := make(Authors, len(rows))
	for _, row := range rows {
		authors[strings.ToLower(row.Address)] = row.Person
	}
	return authors, err
}

// AuthorEmails returns the author addresses to filter commits by. The who argument is a mail address or a login. A login
// expands to the user's verified addresses, and the no-reply addresses of their current and former names.
func (s *Service) AuthorEmails(ctx context.Context, who string) ([]string, error) {
	if strings.Contains(who, "@") {
		return []string{who}, nil
	}
	var logins []struct {
		ID   int64
		Slug string
	}
	err := s.p.DB.NewRaw(`WITH named AS (SELECT id, slug FROM principals WHERE slug = ? AND kind = 'user')
		SELECT id, slug FROM named UNION ALL
		SELECT principal_id, slug FROM former_names WHERE principal_id = (SELECT id FROM named)`, who).Scan(ctx, &logins)
	if err != nil || len(logins) == 0 {
		return nil, err
	}
	var addresses []string
	err = s.p.DB.NewSelect().Table("user_emails").Column("address").
		Where("user_id = ? AND verified_at IS NOT NULL", logins[0].ID).Order("address").Scan(ctx, &addresses)
	for _, login := range logins {
		addresses = append(addresses, s.p.Site.NoReplyAddress(login.ID, login.Slug))
	}
	return addresses, err
}
