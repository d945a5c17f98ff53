package issues

import (
	"context"

	"forge/models"
	"forge/models/platform/collect"
	"forge/models/platform/db"
)

// linkSet is a table that gives each issue a set of things: its labels or its assignees.
type linkSet struct {
	table, column string
	what          string
	limit         int
}

type link struct{ IssueID, ID int64 }

// relink changes the issues' sets and returns the links that really went and came. Adding wins over removing.
func (c *change) relink(ctx context.Context, set linkSet, issues []*models.IssueRow, add, remove []int64, replace bool) (removed, added []link, err error) {
	ids := collect.Map(issues, func(issue *models.IssueRow) int64 { return issue.ID })
	returning := ` RETURNING issue_id, ` + set.column + ` AS id`
	if replace || len(remove) > 0 {
		removed, err = db.Prepared[link](ctx, c.tx, `DELETE FROM `+set.table+`
			WHERE issue_id = ANY (?0) AND `+set.column+` <> ALL (?1) AND (?3 OR `+set.column+` = ANY (?2))`+returning, ids, add, remove, replace)
	}
	if err != nil || len(add) == 0 {
		return removed, nil, err
	}
	added, err = db.Prepared[link](ctx, c.tx, `INSERT INTO `+set.table+` (issue_id, `+set.column+`)
		SELECT issue_id, id FROM unnest(?0::bigint[]) issue_id, unnest(?1::bigint[]) id ON CONFLICT DO NOTHING`+returning, ids, add)
	if err != nil {
		return nil, nil, err
	}
	full, err := db.Prepared[int64](ctx, c.tx,
		`SELECT issue_id FROM `+set.table+` WHERE issue_id = ANY (?0) GROUP BY issue_id HAVING count(*) > ?1`, ids, set.limit)
	if len(full) > 0 {
		err = models.TooLarge("An issue can have at most %d %s. Remove one first.", set.limit, set.what).On(set.what)
	}
	return removed, added, err
}
