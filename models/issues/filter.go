package issues

import (
	"context"
	"strings"

	"forge/models"
	"forge/models/issues/query"
	"forge/models/issues/search"
	"forge/models/platform/text"
)

// Filter holds a search string and the separate filter options, such as a command's flags, as the user typed them.
type Filter struct {
	Search string
	Kind   models.IssueKind // ignored if Search names a kind; empty means both
	// State is "open", "closed" or "all", which adds no condition. If it is empty, the state in Search applies, or else "open".
	State                       string
	Labels                      []string // all must match; a value is split at commas unless it is a label's name
	Assignee, Author, Milestone string
}

// Query combines the filter's fields into one query.
func (s *Service) Query(ctx context.Context, scope search.Scope, filter Filter) (query.Query, error) {
	typed, err := query.Parse(filter.Search)
	if err != nil {
		return typed, err
	}
	var q query.Query
	if filter.Kind != "" && !typed.NamesKind() {
		q = q.Set(query.Is, string(filter.Kind))
	}
	switch state := text.Keyword(filter.State); {
	case state == query.Open || state == query.Closed:
		q, typed = q.Set(query.Is, state), typed.Drop(query.Is, query.Open, query.Closed)
	case state == "all":
	case state != "":
		return q, models.Invalid("%.20q is not a state. Use open, closed or all.", filter.State).On("state")
	case !typed.NamesState():
		q = q.Set(query.Is, query.Open)
	}
	q.Terms = append(q.Terms, typed.Terms...)
	for _, label := range filter.Labels {
		if q, err = s.withLabel(ctx, scope, q, label); err != nil {
			return q, err
		}
	}
	keys := []query.Key{query.Assignee, query.Author, query.Milestone}
	for i, value := range []string{filter.Assignee, filter.Author, filter.Milestone} {
		if q, err = withValues(q, keys[i], value); err != nil {
			return q, err
		}
	}
	return q, nil
}

func (s *Service) withLabel(ctx context.Context, scope search.Scope, q query.Query, typed string) (query.Query, error) {
	whole, err := withValues(q, query.Label, typed)
	if err != nil || !strings.Contains(typed, ",") {
		return whole, err
	}
	if exists, err := search.HasLabel(ctx, s.p.DB, scope, strings.TrimSpace(typed)); exists || err != nil {
		return whole, err
	}
	return withValues(q, query.Label, strings.Split(typed, ",")...)
}

// withValues adds a term for each value that is not blank.
func withValues(q query.Query, key query.Key, values ...string) (_ query.Query, err error) {
	for _, value := range values {
		if err == nil && strings.TrimSpace(value) != "" {
			q, err = q.Add(key, value)
		}
	}
	return q, err
}
