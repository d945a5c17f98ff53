package search

import (
	"slices"
	"strings"

	"forge/models/issues/query"
	"forge/models/platform/paging"
)

// Plain is the commonest list: the first page of one repository's issues, by kind and state alone.
// An index holds just those in order, so their rows can be read at once, without their ids first.
type Plain struct {
	From string // follows the columns of "issues i", and yields page.Fetch rows
	Args []any

	Open, Closed Count // as they were when the repository's handle was made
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
		for _, state := range s.states { // which, like the kinds, are this package's constants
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
