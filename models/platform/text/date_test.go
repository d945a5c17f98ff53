package text

import (
	"testing"
	"time"

	"pgregory.net/rapid"

	"forge/models"
)

func TestDate(t *testing.T) {
	want := time.Date(2027, time.March, 1, 0, 0, 0, 0, time.UTC)
	for _, typed := range []string{
		"2027-03-01", "1 Mar 2027", "March 1, 2027", " 2027/3/1\n", "2027.03.01", "01-MAR-2027", "Mar. 1st, 2027", "1. March 2027",
		"Monday, March 1, 2027", "2027–03–01", "２０２７年３月１日", "1\u00a0Mar\u00a02027", "2027-03-01T23:30:00-08:00", "2027-03-01T00:30:00+14:00",
	} {
		if got, err := Date("due_date", typed); err != nil || !got.Equal(want) || got.Location() != time.UTC {
			t.Errorf("%q: got %v, %v", typed, got, err)
		}
	}
	for typed, says := range map[string]string{
		"03/01/2027": "ambiguous", "25.03.2027": "ambiguous", "27-03-01": "ambiguous",
		"2027-02-29": "not a day in the calendar", "2027-13-01": "not a day in the calendar", "31 Apr 2027": "not a day in the calendar",
		"1 Mar 27": "not a date", "March 2027": "not a date", "tomorrow": "not a date", "99999-01-01": "not a date", "": "The due date is required",
	} {
		_, err := Date("due_date", typed)
		wantRefusal(t, typed, err, models.CodeInvalid, "due_date", says)
	}
}

func TestEveryDayReadsBackInEveryLayout(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		day := time.Unix(0, 0).UTC().AddDate(0, 0, rapid.IntRange(0, 100_000).Draw(t, "days"))
		for _, layout := range []string{time.DateOnly, "2 Jan 2006", "January 2, 2006", "Mon, 02 Jan 2006"} {
			if got, err := Date("date", day.Format(layout)); err != nil || !got.Equal(day) {
				t.Fatalf("%q: got %v, %v", day.Format(layout), got, err)
			}
		}
	})
}
