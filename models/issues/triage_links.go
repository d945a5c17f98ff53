package issues

import (
	"context"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/platform/collect"
)

// linkSet is a table that gives each issue a set of things: its labels or its assignees.
type linkSet struct {
	table, column string
	what          string
	limit         int
}

type link struct{ IssueID, ID int64 }

// changeLinks changes the issues' sets and returns the links that really went and came. Adding wins over removing.
func (c *change) changeLinks(ctx context.Context, set linkSet, issues []*models.IssueRow, add, remove []int64, replace bool) (removed, added []link, err error) {
	ids := pgdialect.Array(collect.Map(issues, func(issue *models.IssueRow) int64 { return issue.ID }))
	returning := ` RETURNING issue_id, ` + set.column + ` AS id`
	if replace || len(remove) > 0 {
		err = c.tx.NewRaw(`DELETE FROM `+set.table+`
			WHERE issue_id = ANY (?) AND `+set.column+` <> ALL (?) AND (? OR `+set.column+` = ANY (?))`+returning,
			ids, pgdialect.Array(add), replace, pgdialect.Array(remove)).Scan(ctx, &removed)
	}
	if err != nil || len(add) == 0 {
		return removed, nil, err
	}
	err = c.tx.NewRaw(`INSERT INTO `+set.table+` (issue_id, `+set.column+`)
		SELECT issue_id, id FROM unnest(?::bigint[]) issue_id, unnest(?::bigint[]) id ON CONFLICT DO NOTHING`+returning,
		ids, pgdialect.Array(add)).Scan(ctx, &added)
	if err != nil {
		return nil, nil, err
	}
	full, err := c.tx.NewSelect().Table(set.table).Column("issue_id").Where("issue_id = ANY (?)", ids).
		Group("issue_id").Having("count(*) > ?", set.limit).Exists(ctx)
	if full {
		err = models.TooLarge("An issue can have at most %d %s. Remove one first.", set.limit, set.what).On(set.what)
	}
	return removed, added, err
}
