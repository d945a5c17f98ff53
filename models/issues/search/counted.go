package search

import (
	"context"
	"slices"
	"strings"

	"forge/models/issues/query"
	"forge/models/platform/db"
	"forge/models/platform/paging"
)

// A countedList is the issues of a repository, a label or a milestone.
// Each has stored counts and an index that holds its issues in order, so the cost of a page does not depend on how many issues it has.
type countedList struct {
	table, id, name string // the table with the counts, its key column, and the column with the label's or milestone's name
	items           string // the table with the index
	itemParent      string
	itemIssue       string
}

// countedList returns the list that holds exactly the issues that the query asks for, if there is one.
func (s *statement) countedList() (countedList, bool) {
	if len(s.filters) == 0 {
		return countedList{table: "repo_issue_counter", id: "repo_id", items: "issues", itemParent: "repo_id", itemIssue: "id"}, true
	}
	switch term := s.filters[0]; {
	case len(s.filters) > 1 || term.Negated || len(term.Values) > 1 || s.order.By != query.ByCreated:
	case term.Key == query.Label:
		return countedList{table: "labels", id: "id", name: "name", items: "issue_labels", itemParent: "label_id", itemIssue: "issue_id"}, true
	case term.Key == query.Milestone:
		return countedList{table: "milestones", id: "id", name: "title", items: "issues", itemParent: "milestone_id", itemIssue: "id"}, true
	}
	return countedList{}, false
}

// hideFromPlanner wraps an argument in a subquery, where the planner cannot see its value.
// The planner then always picks the plan for a small LIMIT, which scans the index in order.
func hideFromPlanner(placeholder string) string { return "(SELECT " + placeholder + ")" }

type matches struct {
	IDs          []int64 `bun:"ids,array"`
	Open, Closed int
}

func (s *statement) readCounted(ctx context.Context, database *db.DB, from countedList) (Result, error) {
	lists := "repo_id" + s.inScope()
	if from.name != "" {
		lists += " AND " + from.name + " = " + bind(s, s.filters[0].Values[0], "citext")
	}
	kinds, states := bind(s, s.kinds, "text[]"), bind(s, s.states, "text[]")
	limit, offset := bind(s, s.page.QueryLimit(), "bigint"), bind(s, s.page.Offset(), "bigint")
	var found matches
	err := database.NewRaw(`
		WITH list AS (
			SELECT `+from.id+` AS id, part.* FROM `+from.table+` counts, LATERAL (VALUES
				('issue', 'open', open_issues), ('issue', 'closed', closed_issues),
				('pr', 'open', open_pulls), ('pr', 'closed', closed_pulls)) part (kind, state, size)
			WHERE `+lists+` AND size > 0 AND kind = ANY (`+hideFromPlanner(kinds)+`::text[]))
		SELECT ARRAY(
				SELECT item.id FROM list, LATERAL (
					SELECT `+from.itemIssue+` AS id, `+s.sortColumn()+` AS key FROM `+from.items+`
					WHERE `+from.itemParent+` = list.id AND kind = list.kind AND state = list.state`+
		s.orderBy("2", "1")+` LIMIT `+hideFromPlanner(limit+" + "+offset)+`) item
				WHERE list.state = ANY (`+hideFromPlanner(states)+`::text[])`+
		s.orderBy("item.key", "item.id")+` LIMIT `+hideFromPlanner(limit)+` OFFSET `+hideFromPlanner(offset)+`) AS ids,
			(SELECT sum(size) FROM list WHERE state = 'open') AS open,
			(SELECT sum(size) FROM list WHERE state = 'closed') AS closed`, s.args...).Scan(ctx, &found)
	if err != nil {
		return Result{}, err
	}
	return Result{IDs: paging.NewList(found.IDs, s.page), Open: Count{N: found.Open}, Closed: Count{N: found.Closed}}, nil
}

// Plain is the most common list: the first page of one repository's issues, filtered only by kind and state.
// An index holds exactly those issues in order, so one query can load the rows without first searching for their ids.
type Plain struct {
	From string // the SQL after the select list; it returns up to page.QueryLimit rows of "issues i"
	Args []any

	Open, Closed Count // the counts that were loaded with the repository
}

// AsPlain returns the search as a Plain, if it is one.
func AsPlain(scope Scope, q query.Query, page paging.Page) (Plain, bool) {
	s, err := newStatement(scope, q, page)
	if err != nil || scope.repo == nil || page.Offset() > 0 || len(s.repoTerms)+len(s.filters) > 0 || len(s.kinds)*len(s.states) == 0 {
		return Plain{}, false
	}
	repo := hideFromPlanner(bind(s, scope.repo.ID, "bigint"))
	first := s.orderBy("i."+s.sortColumn(), "i.id") + ` LIMIT ` + hideFromPlanner(bind(s, page.QueryLimit(), "bigint"))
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
