package search

import (
	"slices"
	"strings"

	"forge/models"
	"forge/models/issues/query"
)

// condition is the SQL for a term, about the issue "i".
func (s *statement) condition(term query.Term, inScope string) string {
	condition := s.positive(term, inScope)
	switch {
	case !term.Negated:
		return condition
	case strings.HasPrefix(condition, "EXISTS"):
		return "NOT " + condition // which the planner can turn into a join
	}
	return "(" + condition + ") IS NOT TRUE"
}

func (s *statement) positive(term query.Term, inScope string) string {
	switch term.Key {
	case query.Text:
		return s.says(phraseOf(term.Values[0]))
	case query.Label:
		return `EXISTS (SELECT FROM issue_labels WHERE issue_id = i.id AND label_id IN (
			SELECT id FROM labels WHERE repo_id` + inScope + ` AND name = ANY (` + s.names(term) + `)))`
	case query.Milestone:
		return `i.milestone_id IN (SELECT id FROM milestones WHERE repo_id` + inScope + ` AND title = ANY (` + s.names(term) + `))`
	case query.Created:
		return s.during("i.created_at", term)
	case query.Updated:
		return s.during("i.updated_at", term)
	case query.Author, query.Assignee, query.Mentions, query.Involves:
		return s.involves(term)
	case query.Is, query.No, query.Repo, query.Org, query.Sort:
	}
	return map[string]string{
		query.Locked:            `i.locked`,
		query.Draft:             `i.draft`,
		query.Merged:            `i.merged_at IS NOT NULL`,
		string(query.Milestone): `i.milestone_id IS NULL`,
		string(query.Label):     `NOT EXISTS (SELECT FROM issue_labels WHERE issue_id = i.id)`,
		string(query.Assignee): `NOT EXISTS (
			SELECT FROM issue_assignees a JOIN users u ON u.id = a.user_id WHERE a.issue_id = i.id AND u.deleted_at IS NULL)`,
	}[term.Values[0]]
}

func (s *statement) says(wanted phrase) string {
	condition := `strpos(folded, ` + bind(s, wanted.folded, "text") + `) > 0`
	if len(wanted.lexemes) > 0 {
		condition = `words @@ ` + bind(s, s.tsquery(wanted), "tsquery") + ` AND ` + condition
	}
	return `EXISTS (SELECT FROM issue_search WHERE issue_id = i.id AND ` + condition + `)`
}

// names also reads the list as one name, for a name with a comma that was typed without quotes.
func (s *statement) names(term query.Term) string {
	return bind(s, append(slices.Clip(term.Values), strings.Join(term.Values, ",")), "citext[]")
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
	return key == query.Author || key == query.Assignee || key == query.Mentions || key == query.Involves
}

func (s *statement) involves(term query.Term) string {
	ids := make([]string, len(term.Values))
	for i, login := range term.Values {
		ids[i] = s.principal(login)
	}
	named := " IN (" + strings.Join(ids, ", ") + ")"
	assigned, mentioned := `issue_assignees WHERE user_id`+named, `issue_mentions WHERE user_id`+named
	switch {
	case term.Key == query.Assignee:
		return `EXISTS (SELECT FROM ` + assigned + ` AND issue_id = i.id)`
	case term.Key == query.Mentions:
		return `EXISTS (SELECT FROM ` + mentioned + ` AND issue_id = i.id)`
	case term.Key == query.Involves:
		return `i.id IN (SELECT id FROM issues WHERE author_id` + named + ` UNION SELECT issue_id FROM issue_comments WHERE author_id` + named + `
			UNION SELECT issue_id FROM ` + assigned + ` UNION SELECT issue_id FROM ` + mentioned + `)`
	case slices.ContainsFunc(term.Values, func(login string) bool { return strings.EqualFold(login, models.Ghost().Login) }):
		return `(i.author_id` + named + ` OR i.imported_author = '' AND NOT EXISTS (SELECT FROM principals WHERE id = i.author_id))`
	}
	return `i.author_id` + named
}
