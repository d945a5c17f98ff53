package view

import (
	"strconv"
	"time"
)

// Number formats a count with thousands separators, such as "12,345".
func Number[N int | int32 | int64](count N) string {
	digits := strconv.FormatInt(int64(count), 10)
	for at := len(digits) - 3; at > 0 && digits[at-1] != '-'; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits
}

// Plural formats a count with its noun, such as "1 issue" or "1,200 issues".
func Plural[N int | int32 | int64](count N, one, many string) string {
	if count == 1 {
		return "1 " + one
	}
	return Number(count) + " " + many
}

// relative formats a time the same way as static/js/frame/time.js, so that the text does not jump when the script updates it.
func relative(t, now time.Time) string {
	const day = 24 * time.Hour
	distance := now.Sub(t).Abs()
	count := func(unit time.Duration) int {
		if t.After(now) { // round, so that a new 7-day expiry does not read "in 6 days"
			return int(distance.Round(unit) / unit)
		}
		return int(distance / unit)
	}
	var span string
	switch {
	case distance >= 30*day:
		return t.UTC().Format("on Jan 2, 2006")
	case distance >= day:
		span = Plural(count(day), "day", "days")
	case distance >= time.Hour:
		span = Plural(count(time.Hour), "hour", "hours")
	case distance >= time.Minute:
		span = Plural(count(time.Minute), "minute", "minutes")
	default:
		return "just now"
	}
	if t.After(now) {
		return "in " + span
	}
	return span + " ago"
}
