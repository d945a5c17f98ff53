package issues

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/uptrace/bun"
	"github.com/uptrace/bun/schema"

	"forge/models"
	"forge/models/access"
	"forge/models/issues/query"
	"forge/models/issues/search"
	"forge/models/platform/paging"
	"forge/models/platform/text"
)

const (
	maxSuggestions = 8
	maxAssignable  = 200
	maxTypedBytes  = 100
)

// Assignable returns the users who can be assigned to the issue, sorted by login. number is 0 for a new issue.
// It requires triage access, because the list reveals who has a role in the repository.
func (s *Service) Assignable(ctx context.Context, repo access.Repo, number int64) (people []models.Person, err error) {
	if err := cmp.Or(repo.Actor.RequireScope(models.ScopeRead), repo.RequireRole(models.RoleTriage)); err != nil {
		return nil, err
	}
	err = s.p.DB.NewRaw(`SELECT u.id, u.login, u.name, u.avatar FROM users u WHERE u.id IN (SELECT u.id FROM users u WHERE ? UNION ?) AND ?
		ORDER BY u.login LIMIT ?`, access.UserHasRole(repo.Repo, models.RoleTriage), participants(repo, number),
		access.UserHasRole(repo.Repo, models.RoleRead), maxAssignable).Scan(ctx, &people)
	return people, err
}

// participants returns a subquery for the ids of the users who opened the issue or commented on it.
func participants(repo access.Repo, number int64) schema.QueryWithArgs {
	return bun.SafeQuery(`(SELECT author_id FROM issues WHERE repo_id = ?0 AND number = ?1 AND author_id IS NOT NULL UNION
		SELECT c.author_id FROM issues i JOIN issue_comments c ON c.issue_id = i.id WHERE i.repo_id = ?0 AND i.number = ?1 AND c.author_id IS NOT NULL)`,
		repo.ID, number)
}

// SuggestMentions returns completions for the text after an "@": the issue's participants (number may be 0), then collaborators and
// organization members who can read the repository, then teams. A team has the ID 0 and the Login "org/team".
func (s *Service) SuggestMentions(ctx context.Context, repo access.Repo, number int64, typed string) (people []models.Person, err error) {
	if err := repo.Check(access.Participate); err != nil {
		return nil, err
	}
	typed = text.Name(typed)
	if !text.Storable(typed) || len(typed) > maxTypedBytes {
		return nil, nil
	}
	// Only users with a role in the repository may learn who else has a role in it.
	insiders := bun.SafeQuery(`false`)
	if repo.Private {
		insiders = access.UserHasRole(repo.Repo, models.RoleRead)
	} else if repo.Role().AtLeast(models.RoleTriage) {
		insiders = access.UserHasRole(repo.Repo, models.RoleTriage)
	}
	err = s.p.DB.NewRaw(`
		WITH near AS (
			SELECT id, min(distance) AS distance FROM (
				SELECT author_id, 0 FROM ?1 taking_part UNION ALL SELECT u.id, 1 FROM users u WHERE ?2 UNION ALL SELECT ?3::bigint, 1 UNION ALL
				SELECT user_id, 1 FROM org_members WHERE org_id = ?3 AND (NOT hidden OR EXISTS (SELECT FROM org_members WHERE org_id = ?3 AND user_id = ?0))
			) candidates (id, distance) GROUP BY id)
		SELECT id, login, name, avatar FROM (
			SELECT u.id, u.login, u.name, u.avatar, distance FROM near JOIN users u USING (id) WHERE ?4 UNION ALL
			SELECT 0, (?5 || '/' || t.slug)::citext, t.name, '', 2 FROM teams t WHERE t.org_id = ?3 AND `+teamIsVisible+`) found
		WHERE login ILIKE ?6 OR name ILIKE ?6 ORDER BY login NOT ILIKE substr(?6, 2), distance, login LIMIT ?7`,
		repo.Actor.ID(), participants(repo, number), insiders, repo.OwnerID(), access.UserHasRole(repo.Repo, models.RoleRead),
		repo.Owner, text.LikePattern(typed), maxSuggestions).Scan(ctx, &people)
	return people, err
}

// SuggestIssues returns completions for the text after a "#", which is the first digits of a number or a word.
func (s *Service) SuggestIssues(ctx context.Context, repo access.Repo, typed string) ([]models.IssueRow, error) {
	typed = strings.TrimPrefix(strings.TrimSpace(typed), "#")
	if !text.Storable(typed) || len(typed) > maxTypedBytes {
		return nil, nil
	}
	number, _ := ParseNumber(typed)
	// This scans only the titles of recent issues. Older issues are found through the search index below.
	var found []models.IssueRow
	err := SelectRows(s.p.DB, &found).Where(`repo_id = ?0 AND number = ANY (ARRAY(
			SELECT number FROM (SELECT number, title FROM issues WHERE repo_id = ?0 ORDER BY number DESC LIMIT 2000) recent
			WHERE number::text LIKE substr(?2, 2) OR title ILIKE ?2 LIMIT ?3) || ?1::bigint)`,
		repo.ID, number, text.LikePattern(typed), maxSuggestions).
		OrderExpr("number <> ?, number DESC", number).Limit(maxSuggestions).Scan(ctx)
	if err != nil || typed == "" || number != 0 || len(found) == maxSuggestions {
		return found, err
	}
	words := query.Query{Terms: []query.Term{{Key: query.Text, Values: []string{typed}}}}
	older, err := s.List(ctx, search.In(repo), words, paging.Page{Size: maxSuggestions})
	for _, issue := range older.Items {
		if !slices.ContainsFunc(found, func(other models.IssueRow) bool { return other.ID == issue.ID }) {
			found = append(found, issue.IssueRow)
		}
	}
	return atMost(found, maxSuggestions), err
}
