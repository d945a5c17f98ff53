// Package paging splits lists into numbered pages.
package paging

import (
	"context"

	"github.com/uptrace/bun"
)

// Page selects one page of a list.
type Page struct {
	Number int // from 1; anything less means the first
	Size   int // 0 means DefaultSize
}

const (
	DefaultSize   = 30
	MaxSize       = 10_000
	maxPageNumber = 1 << 30
)

// Length is the number of rows on a full page.
func (p Page) Length() int {
	if p.Size <= 0 {
		return DefaultSize
	}
	return min(p.Size, MaxSize)
}

// Offset is the number of rows before the page.
func (p Page) Offset() int64 {
	return int64(min(max(p.Number, 1), maxPageNumber)-1) * int64(p.Length())
}

// QueryLimit is the LIMIT to query with: one more than a page, so that NewList can tell whether more rows follow.
func (p Page) QueryLimit() int64 { return int64(p.Length()) + 1 }

type List[Row any] struct {
	Items []Row
	More  bool
}

// NewList makes a List from rows that were queried with p.QueryLimit.
func NewList[Row any](rows []Row, p Page) List[Row] {
	return List[Row]{Items: rows[:min(len(rows), p.Length())], More: len(rows) > p.Length()}
}

// Scan runs an ordered query for one page of its rows.
func Scan[Row any](ctx context.Context, query *bun.SelectQuery, p Page) (List[Row], error) {
	var rows []Row
	err := query.Limit(p.QueryLimit()).Offset(p.Offset()).Scan(ctx, &rows)
	return NewList(rows, p), err
}

// Paginate returns the rows of one page of a list that is all in memory.
func Paginate[Row any](rows []Row, p Page) []Row {
	rows = rows[min(p.Offset(), int64(len(rows))):]
	return rows[:min(p.Length(), len(rows))]
}
