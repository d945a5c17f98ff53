package faults

import (
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"

	"forge/test/fixture"
	"forge/test/harness"
)

// freeze stops the server at a moment when it has no transaction open, since a stopped process would keep that one's locks.
func (s *site) freeze() {
	s.t.Helper()
	harness.Eventually(s.t, "the server is stopped outside a transaction", func() bool {
		s.Signal(syscall.SIGSTOP)
		harness.Eventually(s.t, "the signal has arrived", func() bool {
			status := fixture.Must(os.ReadFile(fmt.Sprintf("/proc/%d/status", s.PID())))(s.t)
			return strings.Contains(string(status), "T (stopped)")
		})
		open := s.count(`pg_stat_activity WHERE datname = current_database() AND xact_start IS NOT NULL AND pid <> pg_backend_pid()`)
		if open > 0 {
			s.Signal(syscall.SIGCONT)
		}
		return open == 0
	})
}

// A frozen worker looks dead, so its job is taken over. When it wakes, it continues a job that is no longer its own.
func TestAFrozenWorkersJobIsTakenOverAndWritesOnce(t *testing.T) {
	t.Parallel()
	hub := importSource(t)
	s := newSite(t, harness.WithEnv(hub.Settings()...))
	reached, release := hub.Hold("/issues/comments", "after=")
	s.ada.SSH("org import acme --from octo").OK()
	<-reached
	s.freeze()
	defer s.Signal(syscall.SIGCONT)
	release()

	other := s.beside(hub.Settings()...)
	other.ada.SSH("org import acme --wait").Expect(0, "120 issues, 250 comments")
	s.Signal(syscall.SIGCONT)
	harness.Eventually(t, "the first worker has given up", func() bool { return strings.Contains(s.Log(), "lease was lost") })
	fixture.Equal(t, s.count("issue_comments"), 250)
	s.ada.SSH("org import acme").Expect(0, "120 issues, 250 comments")
}
