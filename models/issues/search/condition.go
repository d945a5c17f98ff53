package search

import (
	"context"
	"slices"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/issues/query"
	"forge/models/platform/collect"
	"forge/models/platform/db"
)

// condition returns the SQL condition that the issue "i" matches the term.
func (s *statement) condition(ctx context.Context, database *db.DB, term query.Term) (string, error) {
	if term.Key == query.Or {
		return s.anyOf(ctx, database, term.Alternatives)
	}
	ids, err := s.idsOf(ctx, database, term)
	switch condition := s.positiveCondition(term, ids); {
	case !term.Negated:
		return condition, err
	case strings.HasPrefix(condition, "EXISTS"):
		return "NOT " + condition, err // the planner can turn NOT EXISTS into an anti-join
	default:
		return "(" + condition + ") IS NOT TRUE", err
	}
}

// anyOf returns the condition that at least one of the terms matches.
func (s *statement) anyOf(ctx context.Context, database *db.DB, terms []query.Term) (string, error) {
	conditions := make([]string, len(terms))
	for i, term := range terms {
		var err error
		if conditions[i], err = s.condition(ctx, database, term); err != nil {
			return "", err
		}
		if term.Key != query.Text || term.Negated {
			continue
		}
		// For a rare phrase, listing the ids keeps PostgreSQL from scanning the texts of every issue.
		ids, rare, err := s.findRarePhrase(ctx, database, phraseOf(term.Values[0]))
		if err != nil {
			return "", err
		}
		if rare {
			conditions[i] = "i.id" + equalsAny(s, ids, "bigint") + " AND " + conditions[i]
		}
	}
	return "(" + strings.Join(conditions, " OR ") + ")", nil
}

// idsOf looks up the labels, milestones or users that a term names. With literal ids, the planner can estimate the matches.
func (s *statement) idsOf(ctx context.Context, database *db.DB, term query.Term) (ids []int64, err error) {
	lookUp := &statement{scope: s.scope, repoTerms: s.repoTerms}
	// The whole list is also tried as one name, in case the name has a comma and was typed without quotes.
	names := append(slices.Clip(term.Values), strings.Join(term.Values, ","))
	var sql string
	switch {
	case term.Key == query.Label:
		sql = `SELECT id FROM labels WHERE repo_id` + lookUp.inScope() + ` AND name = ANY (` + bind(lookUp, names, "citext[]") + `)`
	case term.Key == query.Milestone:
		sql = `SELECT id FROM milestones WHERE repo_id` + lookUp.inScope() + ` AND title = ANY (` + bind(lookUp, names, "citext[]") + `)`
	case term.Key.NamesPeople():
		me, logins := bind(lookUp, s.scope.actor.ID(), "bigint"), bind(lookUp, term.Values, "citext[]")
		sql = `SELECT id FROM (SELECT CASE login WHEN '` + query.Me + `' THEN ` + me + ` ELSE ` + access.PrincipalIDByName("login") + ` END AS id
			FROM unnest(` + logins + `) login) named WHERE id IS NOT NULL`
	default:
		return nil, nil
	}
	err = database.NewRaw(sql, lookUp.args...).Scan(ctx, &ids)
	return ids, err
}

func (s *statement) positiveCondition(term query.Term, ids []int64) string {
	switch term.Key {
	case query.Text:
		return s.textCondition(phraseOf(term.Values[0]))
	case query.Label:
		// issue_labels has copies of kind and state, which narrow the scan of its index.
		return `EXISTS (SELECT FROM issue_labels WHERE issue_id = i.id AND kind = i.kind AND state = i.state
			AND label_id` + equalsAny(s, ids, "bigint") + `)`
	case query.Milestone:
		return `i.milestone_id` + equalsAny(s, ids, "bigint")
	case query.Head, query.Base:
		branches := collect.Map(term.Values, func(branch string) string { return s.branchCondition(term.Key, branch) })
		return "(" + strings.Join(branches, " OR ") + ")"
	case query.IsDraft:
		return `i.kind = 'pr' AND i.draft = ` + bind(s, term.Values[0] == "true", "boolean")
	case query.Review:
		return reviewCondition(term.Values[0])
	case query.Reason:
		return `i.kind = 'issue' AND i.state_reason = ` + bind(s, term.Values[0], "text")
	case query.Number:
		return `i.number = ` + bind(s, term.Values[0], "text::bigint")
	case query.Repo, query.Org:
		return s.inAnyPlace(term)
	case query.Created:
		return s.dateCondition("i.created_at", term)
	case query.Updated:
		return s.dateCondition("i.updated_at", term)
	case query.Author, query.Assignee, query.Mentions, query.Involves, query.ReviewRequested, query.ReviewedBy:
		return userCondition(term, equalsAny(s, ids, "bigint"))
	default:
	}
	return map[string]string{
		query.Open:              `i.state = 'open'`,
		query.Closed:            `i.state = 'closed'`,
		query.Issue:             `i.kind = 'issue'`,
		query.PR:                `i.kind = 'pr'`,
		query.Locked:            `i.locked`,
		query.Draft:             `i.draft`,
		query.Merged:            `i.merged_at IS NOT NULL`,
		string(query.Milestone): `i.milestone_id IS NULL`,
		string(query.Label):     `i.label_count = 0`,
		string(query.Assignee): `NOT EXISTS (
			SELECT FROM issue_assignees a JOIN users u ON u.id = a.user_id WHERE a.issue_id = i.id AND u.deleted_at IS NULL)`,
	}[term.Values[0]]
}

// equalsAny returns the SQL that compares the preceding column with the values.
// It uses a plain "=" for one value, so that the planner can see that an index is already in the right order.
func equalsAny[Value any](s *statement, values []Value, sqlType string) string {
	if len(values) == 1 {
		return " = " + bind(s, values[0], sqlType)
	}
	return " = ANY (" + bind(s, append([]Value{}, values...), sqlType+"[]") + ")" // a nil slice would be NULL
}

func (s *statement) textCondition(wanted phrase) string {
	texts := `SELECT FROM issue_search WHERE issue_id = i.id AND ` + s.contains(bind(s, wanted.folded, "text"))
	if len(wanted.lexemes) == 0 {
		// Punctuation alone is not indexed. OFFSET 0 keeps the planner from scanning the texts of all repositories for it.
		return `EXISTS (` + texts + ` OFFSET 0)`
	}
	return `EXISTS (` + texts + ` AND words @@ ` + bind(s, s.tsquery(wanted), "tsquery") + `)`
}

// contains returns the condition that a row of issue_search contains the phrase, in a field that the query's "in:" terms allow.
func (s *statement) contains(phrase string) string {
	if len(s.textFields) == 0 {
		return `strpos(folded, ` + phrase + `) > 0`
	}
	texts := map[string]string{
		query.Title:    `comment_id IS NULL AND strpos(split_part(folded, E'\n', 1), `,
		query.Body:     `comment_id IS NULL AND strpos(split_part(folded, E'\n', 2), `,
		query.Comments: `comment_id IS NOT NULL AND strpos(folded, `,
	}
	places := slices.Compact(slices.Sorted(slices.Values(s.textFields)))
	return "(" + strings.Join(collect.Map(places, func(place string) string { return texts[place] + phrase + `) > 0` }), " OR ") + ")"
}

func (s *statement) dateCondition(column string, term query.Term) string {
	var bounds []string
	if !term.From.IsZero() {
		bounds = append(bounds, column+" >= "+bind(s, term.From, "timestamptz"))
	}
	if !term.Until.IsZero() {
		bounds = append(bounds, column+" < "+bind(s, term.Until, "timestamptz"))
	}
	return strings.Join(bounds, " AND ")
}

func userCondition(term query.Term, named string) string {
	assigned, mentioned := `issue_assignees WHERE user_id`+named, `issue_mentions WHERE user_id`+named
	switch {
	case term.Key == query.Assignee:
		return `EXISTS (SELECT FROM ` + assigned + ` AND issue_id = i.id)`
	case term.Key == query.Mentions:
		return `EXISTS (SELECT FROM ` + mentioned + ` AND issue_id = i.id)`
	case term.Key == query.ReviewedBy:
		return `EXISTS (SELECT FROM pull_reviews WHERE author_id` + named + ` AND issue_id = i.id)`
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

// branchCondition returns the condition that "i" is a pull request with that head or base. In "owner:branch", owner names who owns the
// head's repository. If there is no such repository, it names the author or, after an import, the owner stored in head_branch.
func (s *statement) branchCondition(key query.Key, value string) string {
	const pull = `EXISTS (SELECT FROM pull_requests WHERE issue_id = i.id AND `
	if key == query.Base {
		return pull + `base_branch = ` + bind(s, value, "text") + `)`
	}
	owner, branch, qualified := strings.Cut(value, ":")
	if !qualified {
		branch = owner
	}
	named := pull + bind(s, branch, "text") + ` IN (head_branch, nullif(split_part(head_branch, ':', 2), ''))`
	if !qualified {
		return named + `)`
	}
	login := bind(s, owner, "citext")
	return named + ` AND CASE WHEN strpos(head_branch, ':') > 0 THEN split_part(head_branch, ':', 1)::citext = ` + login + `
		ELSE coalesce((SELECT owner_id FROM repos WHERE id = head_repo_id), i.author_id) = ` + access.PrincipalIDByName(login) + ` END)`
}
