package search

import (
	"context"
	"slices"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/issues/query"
)

// condition is the SQL for a term, about the issue "i".
func (s *statement) condition(ctx context.Context, db *models.DB, term query.Term) (string, error) {
	ids, err := s.idsOf(ctx, db, term)
	switch condition := s.positive(term, ids); {
	case !term.Negated:
		return condition, err
	case strings.HasPrefix(condition, "EXISTS"):
		return "NOT " + condition, err // which the planner can turn into a join
	default:
		return "(" + condition + ") IS NOT TRUE", err
	}
}

// idsOf looks up the labels, milestones or people that a term names. Given ids, the planner knows how many issues each has.
func (s *statement) idsOf(ctx context.Context, db *models.DB, term query.Term) ([]int64, error) {
	lookUp := &statement{scope: s.scope, places: s.places}
	// The list is also read as one name, for a name with a comma that was typed without quotes.
	names := append(slices.Clip(term.Values), strings.Join(term.Values, ","))
	var sql string
	switch {
	case term.Key == query.Label:
		sql = `SELECT id FROM labels WHERE repo_id` + lookUp.inScope() + ` AND name = ANY (` + bind(lookUp, names, "citext[]") + `)`
	case term.Key == query.Milestone:
		sql = `SELECT id FROM milestones WHERE repo_id` + lookUp.inScope() + ` AND title = ANY (` + bind(lookUp, names, "citext[]") + `)`
	case namesPeople(term.Key):
		me, logins := bind(lookUp, s.scope.actor.ID(), "bigint"), bind(lookUp, term.Values, "citext[]")
		sql = `SELECT id FROM (SELECT CASE login WHEN '` + query.Me + `' THEN ` + me + ` ELSE ` + access.PrincipalNamed("login") + ` END AS id
			FROM unnest(` + logins + `) login) named WHERE id IS NOT NULL`
	default:
		return nil, nil
	}
	return models.Prepared[int64](ctx, db, sql, lookUp.args...)
}

func (s *statement) positive(term query.Term, ids []int64) string {
	switch term.Key {
	case query.Text:
		return s.says(phraseOf(term.Values[0]))
	case query.Label:
		// The copies of kind and state narrow the walk of the label's index.
		return `EXISTS (SELECT FROM issue_labels WHERE issue_id = i.id AND kind = i.kind AND state = i.state AND label_id` + among(s, ids, "bigint") + `)`
	case query.Milestone:
		return `i.milestone_id` + among(s, ids, "bigint")
	case query.Head, query.Base:
		return s.onBranch(term)
	case query.Created:
		return s.during("i.created_at", term)
	case query.Updated:
		return s.during("i.updated_at", term)
	case query.Author, query.Assignee, query.Mentions, query.Involves, query.ReviewRequested:
		return involves(term, among(s, ids, "bigint"))
	case query.Is, query.No, query.Repo, query.Org, query.Sort:
	}
	return map[string]string{
		query.Locked:            `i.locked`,
		query.Draft:             `i.draft`,
		query.Merged:            `i.merged_at IS NOT NULL`,
		string(query.Milestone): `i.milestone_id IS NULL`,
		string(query.Label):     `i.label_count = 0`,
		string(query.Assignee): `NOT EXISTS (
			SELECT FROM issue_assignees a JOIN users u ON u.id = a.user_id WHERE a.issue_id = i.id AND u.deleted_at IS NULL)`,
	}[term.Values[0]]
}

// among follows a column. With a single value the planner can see that an index is in the wanted order.
func among[Value any](s *statement, values []Value, sqlType string) string {
	if len(values) == 1 {
		return " = " + bind(s, values[0], sqlType)
	}
	return " = ANY (" + bind(s, append([]Value{}, values...), sqlType+"[]") + ")" // a nil slice would be NULL
}

func (s *statement) says(wanted phrase) string {
	texts := `SELECT FROM issue_search WHERE issue_id = i.id AND strpos(folded, ` + bind(s, wanted.folded, "text") + `) > 0`
	if len(wanted.lexemes) == 0 {
		// No index has bare punctuation. The OFFSET keeps the planner from reading the texts of all repositories for it.
		return `EXISTS (` + texts + ` OFFSET 0)`
	}
	return `EXISTS (` + texts + ` AND words @@ ` + bind(s, s.tsquery(wanted), "tsquery") + `)`
}

func (s *statement) during(column string, term query.Term) string {
	var bounds []string
	if !term.From.IsZero() {
		bounds = append(bounds, column+" >= "+bind(s, term.From, "timestamptz"))
	}
	if !term.Until.IsZero() {
		bounds = append(bounds, column+" < "+bind(s, term.Until, "timestamptz"))
	}
	return strings.Join(bounds, " AND ")
}

func namesPeople(key query.Key) bool {
	return key == query.Author || key == query.Assignee || key == query.Mentions || key == query.Involves || key == query.ReviewRequested
}

func involves(term query.Term, named string) string {
	assigned, mentioned := `issue_assignees WHERE user_id`+named, `issue_mentions WHERE user_id`+named
	switch {
	case term.Key == query.Assignee:
		return `EXISTS (SELECT FROM ` + assigned + ` AND issue_id = i.id)`
	case term.Key == query.Mentions:
		return `EXISTS (SELECT FROM ` + mentioned + ` AND issue_id = i.id)`
	case term.Key == query.ReviewRequested:
		return `i.id IN (SELECT issue_id FROM pull_review_requests WHERE user_id` + named + ` UNION
			SELECT issue_id FROM team_members m JOIN teams t ON t.id = m.team_id JOIN pull_review_requests asked ON asked.team_id IN (t.id, t.parent_id)
			WHERE NOT t.secret AND m.user_id` + named + `)`
	case term.Key == query.Involves:
		return `i.id IN (SELECT id FROM issues WHERE author_id` + named + ` UNION SELECT issue_id FROM issue_comments WHERE author_id` + named + `
			UNION SELECT issue_id FROM ` + assigned + ` UNION SELECT issue_id FROM ` + mentioned + `)`
	case slices.ContainsFunc(term.Values, func(login string) bool { return strings.EqualFold(login, models.Ghost().Login) }):
		return `(i.author_id` + named + ` OR i.imported_author = '' AND NOT EXISTS (SELECT FROM principals WHERE id = i.author_id))`
	}
	return `i.author_id` + named
}
