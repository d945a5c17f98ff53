package view

import (
	"errors"
	"io"
	"slices"
	"strconv"

	"github.com/a-h/templ"

	"forge/models/repos/stats"
)

// A year of weeks fills sparklineBox, which leaves room around them for the width of the line.
const (
	sparklineStep   = 3
	sparklineHeight = 28
	sparklineBox    = "-1 -1 155 30"
)

// sparkline draws a line whose highest count touches the top, or nothing for a year without commits.
func sparkline(weeks stats.Activity) templ.Component {
	return inline(func(w io.Writer) error {
		// A few commits in all should not look like a peak of work.
		const leastTop = 5
		top, sum := max(slices.Max(weeks[:]), leastTop), 0
		points := make([]byte, 0, len(weeks)*len("153,28 "))
		for i, count := range weeks {
			sum += count
			rise := (count*sparklineHeight + top - 1) / top
			points = append(strconv.AppendInt(points, int64(i*sparklineStep), 10), ',')
			points = append(strconv.AppendInt(points, int64(sparklineHeight-rise), 10), ' ')
		}
		if sum == 0 {
			return nil
		}
		err := write(w, `<svg class="sparkline wide-only" viewBox="`, sparklineBox, `" role="img"><title>`,
			Plural(sum, "commit", "commits"), ` in the last year</title><polyline points="`)
		_, pointsErr := w.Write(points)
		return errors.Join(err, pointsErr, write(w, `"></polyline></svg>`))
	})
}
