package search

import (
	"context"
	"slices"
	"strings"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/access"
	"forge/models/issues/query"
	"forge/models/platform/db"
	"forge/models/platform/text"
)

// checkNames returns an error for a label, milestone or user that does not exist, because an empty result would hide the typo.
// It looks for labels and milestones only in repositories that the actor can read, so the error reveals nothing private.
func (s *statement) checkNames(ctx context.Context, database *db.DB) error {
	if s.scope.allowsUnknownNames {
		return nil
	}
	for _, term := range (query.Query{Terms: s.filters}).Flat() {
		var err error
		switch {
		case term.Key == query.Label:
			err = s.checkInScope(ctx, database, term, "labels", "name")
		case term.Key == query.Milestone:
			err = s.checkInScope(ctx, database, term, "milestones", "title")
		case term.Key.NamesPeople():
			err = checkPeople(ctx, database, term.Values)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// checkInScope returns an error unless each of the term's values occurs in that column, in a repository that is in scope.
func (s *statement) checkInScope(ctx context.Context, database *db.DB, term query.Term, table, column string) error {
	const maxSuggested = "1000"
	lookUp := &statement{scope: s.scope, repoTerms: s.repoTerms}
	rows := ` FROM ` + table + ` WHERE repo_id` + lookUp.inScope()
	// As in idsOf, the list may be one name with commas in it.
	whole := bind(lookUp, strings.Join(term.Values, ","), "citext")
	sql := `SELECT typed::text FROM unnest(` + bind(lookUp, term.Values, "citext[]") + `) typed
		WHERE NOT EXISTS (SELECT` + rows + ` AND ` + column + ` IN (typed, ` + whole + `))`
	var unknown, known []string
	err := database.NewRaw(sql, lookUp.args...).Scan(ctx, &unknown)
	if err != nil || len(unknown) == 0 {
		return err
	}
	err = database.NewRaw(`SELECT `+column+`::text`+rows+` LIMIT `+maxSuggested, lookUp.args...).Scan(ctx, &known)
	if err != nil {
		return err
	}
	subject := "The repositories that you are searching have"
	if s.scope.repo != nil && len(s.repoTerms) == 0 {
		subject = s.scope.repo.FullName() + " has"
	}
	return models.Invalid("%s no %s %q.%s", subject, term.Key, unknown[0], text.DidYouMean(unknown[0], known)).On(query.Field)
}

func checkPeople(ctx context.Context, database *db.DB, typed []string) error {
	logins := slices.DeleteFunc(slices.Clone(typed), func(login string) bool {
		return login == query.Me || strings.EqualFold(login, models.Ghost().Login)
	})
	if len(logins) == 0 {
		return nil
	}
	var unknown []string
	err := database.NewRaw(`SELECT typed::text FROM unnest(?::citext[]) typed
		WHERE NOT EXISTS (SELECT FROM users WHERE id = `+access.PrincipalIDByName("typed")+`)`, pgdialect.Array(logins)).Scan(ctx, &unknown)
	if err != nil || len(unknown) == 0 {
		return err
	}
	return models.Invalid("There is no user named %q. Check the spelling, or write @me for yourself.", unknown[0]).On(query.Field)
}
