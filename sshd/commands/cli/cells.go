package cli

import (
	"strconv"
	"time"

	"forge/models/platform/collect"
	"forge/sshd/output"
)

// Cells makes a row whose cells are one span each.
func Cells(spans ...output.Span) []output.Cell {
	return collect.Map(spans, func(span output.Span) output.Cell { return output.Cell{span} })
}

// TimeOr shows a time, or else what its absence means.
func (c *Call) TimeOr(moment time.Time, absent string) output.Span {
	if moment.IsZero() {
		return output.Faint.Of(absent)
	}
	return c.Out.Time(moment)
}

// Number shows a count or an id.
func Number[N int | int64](n N) output.Span { return output.Plain(strconv.FormatInt(int64(n), 10)) }
