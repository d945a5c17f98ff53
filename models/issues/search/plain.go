package search

import (
	"slices"
	"strings"

	"forge/models/issues/query"
	"forge/models/platform/paging"
)

// Plain is the most common list: the first page of one repository's issues, filtered only by kind and state.
// An index holds exactly those in order, so one query can load the rows without first searching for their ids.
type Plain struct {
	From string // the SQL after the select list; it returns up to page.Fetch rows of "issues i"
	Args []any

	Open, Closed Count // the counts that were loaded with the repository
}

// AsPlain returns the search as a Plain, if it is one.
func AsPlain(scope Scope, q query.Query, page paging.Page) (Plain, bool) {
	s, err := newStatement(scope, q, page)
	if err != nil || scope.repo == nil || page.Offset() > 0 || len(s.places)+len(s.filters) > 0 || len(s.kinds)*len(s.states) == 0 {
		return Plain{}, false
	}
	repo := hideFromPlanner(bind(s, scope.repo.ID, "bigint"))
	first := s.orderBy("i."+s.sortColumn(), "i.id") + ` LIMIT ` + hideFromPlanner(bind(s, page.Fetch(), "bigint"))
	var parts []string
	for _, kind := range s.kinds {
		for _, state := range s.states { // kinds and states are constants, so they are safe to put in SQL
			parts = append(parts, ` FROM issues i WHERE repo_id = `+repo+` AND kind = '`+kind+`' AND state = '`+state+`'`+first)
		}
	}
	from := parts[0]
	if len(parts) > 1 {
		from = ` FROM ((SELECT *` + strings.Join(parts, `) UNION ALL (SELECT *`) + `)) i` + first
	}
	plain := Plain{From: from, Args: s.args}
	if slices.Contains(s.kinds, query.Issue) {
		plain.Open.N, plain.Closed.N = scope.repo.OpenIssues, scope.repo.ClosedIssues
	}
	if slices.Contains(s.kinds, query.PR) {
		plain.Open.N, plain.Closed.N = plain.Open.N+scope.repo.OpenPulls, plain.Closed.N+scope.repo.ClosedPulls
	}
	return plain, true
}
