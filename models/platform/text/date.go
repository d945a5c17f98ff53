package text

import (
	"strconv"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"forge/models"
)

// Date parses a date such as "2027-03-01", "1 Mar 2027" or "March 1, 2027", and returns its midnight in UTC.
// Display it in UTC too, so that it is the same day in every time zone.
func Date(field, value string) (time.Time, error) {
	value, err := RequiredLine(field, value, 64)
	if err != nil {
		return time.Time{}, err
	}
	plain := strings.ToLower(norm.NFKC.String(value))
	// For a timestamp, use the date in its own time zone.
	if stamp, err := time.Parse(time.RFC3339, strings.ToUpper(plain)); err == nil {
		plain = stamp.Format(time.DateOnly)
	}
	parts := strings.FieldsFunc(plain, func(r rune) bool {
		return unicode.IsSpace(r) || unicode.Is(unicode.Dash, r) || strings.ContainsRune("/.,年月日", r)
	})
	if len(parts) == 4 && isWeekday(parts[0]) {
		parts = parts[1:]
	}
	var year, month, day int
	switch {
	case len(parts) != 3:
	case len(parts[0]) == 4 && number(parts[0]) > 0:
		year, month, day = number(parts[0]), max(number(parts[1]), monthNamed(parts[1])), number(parts[2])
	case monthNamed(parts[0]) > 0:
		year, month, day = number(parts[2]), monthNamed(parts[0]), ordinal(parts[1])
	case monthNamed(parts[1]) > 0:
		year, month, day = number(parts[2]), monthNamed(parts[1]), ordinal(parts[0])
	case number(parts[0]) > 0 && number(parts[1]) > 0 && number(parts[2]) > 0:
		// Reject even the unambiguous 25/03/2027, or this format would work for some dates and not for others.
		return time.Time{}, models.Invalid("%q is ambiguous: some put the day first and some the month. Write it like 2027-03-01 or 1 Mar 2027.", value).On(field)
	}
	if year < 1000 || month == 0 || day == 0 {
		return time.Time{}, models.Invalid("%q is not a date. Write it like 2027-03-01 or 1 Mar 2027.", value).On(field)
	}
	date := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if date.Day() != day || int(date.Month()) != month {
		return time.Time{}, models.Invalid("%q is not a day in the calendar. Check the day and the month.", value).On(field)
	}
	return date, nil
}

// number reads up to four digits, and gives 0 for anything else.
func number(digits string) int {
	n, err := strconv.ParseUint(digits, 10, 16)
	if err != nil || len(digits) > 4 {
		return 0
	}
	return int(n)
}

func ordinal(word string) int {
	for _, ending := range []string{"st", "nd", "rd", "th"} {
		if digits, ok := strings.CutSuffix(word, ending); ok {
			return number(digits)
		}
	}
	return number(word)
}

func monthNamed(word string) int {
	for month := time.January; month <= time.December; month++ {
		if abbreviates(word, month.String()) {
			return int(month)
		}
	}
	return 0
}

func isWeekday(word string) bool {
	for day := time.Sunday; day <= time.Saturday; day++ {
		if abbreviates(word, day.String()) {
			return true
		}
	}
	return false
}

func abbreviates(word, name string) bool {
	return len(word) >= 3 && strings.HasPrefix(strings.ToLower(name), word)
}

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
