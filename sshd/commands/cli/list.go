package cli

import (
	"context"
	"strconv"
	"time"

	"forge/models/platform/collect"
	"forge/models/platform/paging"
	"forge/sshd/cmdline"
	"forge/sshd/output"
)

// ListFormat holds the flags of every list command.
type ListFormat[T any] struct {
	JSONFormat[T]

	limit *cmdline.Param
}

func ListFlags[T any](d *Definition) ListFormat[T] {
	return ListFormat[T]{limit: d.Word("limit L", "N", "List at most N (default 30)"), JSONFormat: JSONFlags[T](d)}
}

// Listing describes how a list command fetches and prints its rows. T is the JSON type of a row.
type Listing[Row, T any] struct {
	Fetch func(paging.Page) (paging.List[Row], error)
	JSON  func(Row) T
	Table *output.Table
	Cells func(Row) []output.Cell
	Empty string // the message that a terminal shows if there are no rows
}

func (l Listing[Row, T]) Print(ctx context.Context, c *Call, f ListFormat[T]) error {
	limit, err := Positive(f.limit, "--limit")
	if err != nil {
		return err
	}
	list, err := l.Fetch(paging.Page{Size: limit})
	switch {
	case err != nil:
		return err
	case f.Wanted():
		err = f.PrintAll(ctx, c, collect.Map(list.Items, l.JSON))
	case len(list.Items) == 0 && c.Out.IsTerminal():
		c.Out.Notef("%s", l.Empty)
	default:
		for _, row := range list.Items {
			l.Table.Cells(l.Cells(row)...)
		}
		c.Out.Table(l.Table)
	}
	switch {
	case err != nil || !list.More:
	case limit >= paging.MaxSize:
		c.Out.Notef("There are more than these %d, which is the most that one list shows.", len(list.Items))
	default:
		c.Out.Notef("There are more than these %d. Raise --limit to see them.", len(list.Items))
	}
	return err
}

// Unpaged adapts the results of an operation that returns all rows at once to Listing.Fetch.
func Unpaged[Row any](rows []Row, err error) func(paging.Page) (paging.List[Row], error) {
	return func(page paging.Page) (paging.List[Row], error) { return paging.NewList(rows, page), err }
}

// Cells makes a row whose cells are one span each.
func Cells(spans ...output.Span) []output.Cell {
	return collect.Map(spans, func(span output.Span) output.Cell { return output.Cell{span} })
}

// TimeOr formats a time. For the zero time it returns the placeholder given in absent.
func (c *Call) TimeOr(moment time.Time, absent string) output.Span {
	if moment.IsZero() {
		return output.Faint.Of(absent)
	}
	return c.Out.Time(moment)
}

func Number[N int | int64](n N) output.Span { return output.Plain(strconv.FormatInt(int64(n), 10)) }
