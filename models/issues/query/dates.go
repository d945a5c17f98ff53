package query

import (
	"slices"
	"strings"
	"time"

	"forge/models/platform/text"
)

// A period is one day, or one second for a timestamp. The open end of a range has zero times.
type period struct {
	start, end time.Time
	written    string
}

// withDates parses the term's value into From and Until. The value is a period (2027-03-01), a comparison (>2027-03-01)
// or a range (2027-03-01..2027-03-31). An end of a range that is * or empty is unbounded.
func (t Term) withDates() (Term, error) {
	value := strings.Join(t.Values, ",")
	first, last, isRange := strings.Cut(value, "..")
	comparison := ""
	if !isRange {
		first = strings.TrimLeft(value, "<>=")
		comparison, last = value[:len(value)-len(first)], first
	}
	from, err := t.period(first)
	if err != nil {
		return t, err
	}
	to, err := t.period(last)
	switch {
	case err != nil:
		return t, err
	case from.start.IsZero() && to.start.IsZero(), !slices.Contains([]string{"", ">", ">=", "<", "<="}, comparison):
		return t, invalid("%s: takes a date, as in 2027-03-01, >2027-03-01 or 2027-03-01..2027-03-31, not %q.", t.Key, value)
	case !to.end.IsZero() && !to.end.After(from.start):
		return t, invalid("%s:%s ends before it starts. Put the earlier date first.", t.Key, value)
	}
	t.Values = []string{comparison + from.written}
	if isRange {
		t.Values[0] += ".." + to.written
	}
	switch comparison {
	case ">":
		t.From = to.end
	case ">=":
		t.From = from.start
	case "<":
		t.Until = from.start
	case "<=":
		t.Until = to.end
	default:
		t.From, t.Until = from.start, to.end
	}
	return t, nil
}

func (t Term) period(typed string) (period, error) {
	if typed == "" || typed == "*" {
		return period{written: "*"}, nil
	}
	day, err := text.Date("date", typed)
	if err != nil {
		return period{}, invalid("In %s: %s", t.Key, err)
	}
	if stamp, err := time.Parse(time.RFC3339, strings.ToUpper(strings.TrimSpace(typed))); err == nil {
		stamp = stamp.Truncate(time.Second)
		return period{stamp.UTC(), stamp.UTC().Add(time.Second), stamp.Format(time.RFC3339)}, nil
	}
	return period{day, day.AddDate(0, 0, 1), day.Format(time.DateOnly)}, nil
}
