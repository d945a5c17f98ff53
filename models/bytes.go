package models

import (
	"fmt"
	"strings"
)

const (
	KiB = 1 << 10
	MiB = 1 << 20
	GiB = 1 << 30
)

// FormatBytes formats a size for display, such as "1.5 MiB".
func FormatBytes[N int | int64](size N) string {
	if size < KiB {
		return fmt.Sprintf("%d bytes", size)
	}
	value, units := float64(size)/KiB, []string{"KiB", "MiB", "GiB", "TiB"}
	for value >= KiB && len(units) > 1 {
		value, units = value/KiB, units[1:]
	}
	return strings.TrimSuffix(fmt.Sprintf("%.1f", value), ".0") + " " + units[0]
}
