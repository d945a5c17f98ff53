package text

import (
	"strconv"
	"strings"
	"time"

	"forge/models"
)

// Expiry parses an expiry time: a lifetime such as "90d" or "2 weeks", a date, or "never", which gives the zero time.
func Expiry(field, value string, now time.Time) (time.Time, error) {
	const (
		day      = 24 * time.Hour
		year     = 365 * day
		furthest = 100 * year
	)
	typed := strings.ToLower(strings.TrimSpace(value))
	if typed == "never" {
		return time.Time{}, nil
	}
	unitName := strings.TrimLeft(typed, "0123456789")
	count, _ := strconv.ParseInt(typed[:len(typed)-len(unitName)], 10, 32)
	unit := map[string]time.Duration{
		"s": time.Second, "second": time.Second, "seconds": time.Second,
		"m": time.Minute, "minute": time.Minute, "minutes": time.Minute,
		"h": time.Hour, "hour": time.Hour, "hours": time.Hour,
		"": day, "d": day, "day": day, "days": day,
		"w": 7 * day, "week": 7 * day, "weeks": 7 * day,
		"y": year, "year": year, "years": year,
	}[strings.TrimSpace(unitName)]
	if unit != 0 && count > 0 && count <= int64(furthest/unit) {
		return now.Add(time.Duration(count) * unit), nil
	}
	date, err := time.Parse(time.DateOnly, typed)
	if err != nil {
		return time.Time{}, models.Invalid("%.40q is not a lifetime. Write it like 12h, 90d, 1y, 2027-03-01 or never.", value).On(field)
	}
	if end := date.Add(day); end.After(now) {
		return end, nil
	}
	return time.Time{}, models.Invalid("%s has passed already.", typed).On(field)
}
