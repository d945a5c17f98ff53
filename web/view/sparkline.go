package view

import (
	"slices"
	"strconv"
)

// A year of weeks fills sparklineBox, which leaves room around them for the width of the line.
const (
	sparklineStep   = 3
	sparklineHeight = 28
	sparklineBox    = "-1 -1 155 30"
)

// sparkline returns the points of a line whose highest count touches the top, and the sum of the counts.
func sparkline(counts []int) (points string, sum int) {
	// A few commits in all should not look like a peak of work.
	const leastTop = 5
	top := max(slices.Max(counts), leastTop)
	var line []byte
	for i, count := range counts {
		sum += count
		rise := (count*sparklineHeight + top - 1) / top
		line = append(strconv.AppendInt(line, int64(i*sparklineStep), 10), ',')
		line = append(strconv.AppendInt(line, int64(sparklineHeight-rise), 10), ' ')
	}
	return string(line), sum
}
