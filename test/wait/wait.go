// Package wait lets a test wait on a condition rather than sleep.
package wait

import "time"

// T is a testing.TB or a *rapid.T.
type T interface {
	Helper()
	Fatalf(format string, args ...any)
}

// Until asks done, less and less often, until it reports true. It stops the test when patience runs out.
func Until(t T, patience time.Duration, what string, done func() bool) {
	t.Helper()
	deadline := time.Now().Add(patience)
	for pause := 2 * time.Millisecond; !done(); pause = min(pause*5/4, 100*time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("timed out waiting until %s", what)
		}
		time.Sleep(pause)
	}
}
