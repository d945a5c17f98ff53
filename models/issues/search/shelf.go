package search

import (
	"context"

	"forge/models/issues/query"
	"forge/models/platform/db"
	"forge/models/platform/paging"
)

// A shelf is a repository, a label or a milestone: something with kept counts, and with an
// index that holds its issues in order. Listing one costs the same however many it holds.
type shelf struct {
	table, id, name string // the shelves' table, its key, and the column that a query names
	items           string // the table with the index
	itemShelf       string
	itemIssue       string
}

// shelf returns what holds exactly the issues that the query asks for, if anything does.
func (s *statement) shelf() (shelf, bool) {
	if len(s.filters) == 0 {
		return shelf{table: "repo_issue_counter", id: "repo_id", items: "issues", itemShelf: "repo_id", itemIssue: "id"}, true
	}
	switch term := s.filters[0]; {
	case len(s.filters) > 1 || term.Negated || len(term.Values) > 1 || s.order.By != query.ByCreated:
	case term.Key == query.Label:
		return shelf{table: "labels", id: "id", name: "name", items: "issue_labels", itemShelf: "label_id", itemIssue: "issue_id"}, true
	case term.Key == query.Milestone:
		return shelf{table: "milestones", id: "id", name: "title", items: "issues", itemShelf: "milestone_id", itemIssue: "id"}, true
	}
	return shelf{}, false
}

// hidden puts an argument in a subquery, where the planner cannot see it. It then settles
// on one plan for all calls: that for a small LIMIT, which walks the index.
func hidden(placeholder string) string { return "(SELECT " + placeholder + ")" }

type matches struct {
	IDs          []int64 `bun:"ids,array"`
	Open, Closed int
}

func (s *statement) readShelf(ctx context.Context, database *db.DB, from shelf) (Result, error) {
	shelves := "repo_id" + s.inScope()
	if from.name != "" {
		shelves += " AND " + from.name + " = " + bind(s, s.filters[0].Values[0], "citext")
	}
	kinds, states := bind(s, s.kinds, "text[]"), bind(s, s.states, "text[]")
	limit, offset := bind(s, s.page.Fetch(), "bigint"), bind(s, s.page.Offset(), "bigint")
	var found matches
	err := database.NewRaw(`
		WITH shelf AS (
			SELECT `+from.id+` AS id, part.* FROM `+from.table+` kept, LATERAL (VALUES
				('issue', 'open', open_issues), ('issue', 'closed', closed_issues),
				('pr', 'open', open_pulls), ('pr', 'closed', closed_pulls)) part (kind, state, size)
			WHERE `+shelves+` AND size > 0 AND kind = ANY (`+hidden(kinds)+`::text[]))
		SELECT ARRAY(
				SELECT item.id FROM shelf, LATERAL (
					SELECT `+from.itemIssue+` AS id, `+s.sortColumn()+` AS key FROM `+from.items+`
					WHERE `+from.itemShelf+` = shelf.id AND kind = shelf.kind AND state = shelf.state`+
		s.orderBy("2", "1")+` LIMIT `+hidden(limit+" + "+offset)+`) item
				WHERE shelf.state = ANY (`+hidden(states)+`::text[])`+
		s.orderBy("item.key", "item.id")+` LIMIT `+hidden(limit)+` OFFSET `+hidden(offset)+`) AS ids,
			(SELECT sum(size) FROM shelf WHERE state = 'open') AS open,
			(SELECT sum(size) FROM shelf WHERE state = 'closed') AS closed`, s.args...).Scan(ctx, &found)
	if err != nil {
		return Result{}, err
	}
	return Result{IDs: paging.Cut(found.IDs, s.page), Open: Count{N: found.Open}, Closed: Count{N: found.Closed}}, nil
}
