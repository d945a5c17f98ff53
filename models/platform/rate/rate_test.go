package rate

import (
	"strings"
	"testing"
	"time"
)

func TestARefusalNamesNoWaitLongerThanItsWindow(t *testing.T) {
	for wait, want := range map[time.Duration]string{
		time.Second: "a minute.", 61 * time.Second: "2 minutes.", time.Hour - time.Millisecond: "an hour.", time.Hour + time.Second: "an hour.",
	} {
		if got := Hourly("comments", 1, 20).limitError(wait).Error(); !strings.HasSuffix(got, "Try again in "+want) {
			t.Errorf("after %s: %s", wait, got)
		}
	}
}
