package faults

import (
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"forge/test/fixture"
	"forge/test/harness"
)

const unavailable = "The database is unavailable"

// stopPostgres signals the private database, which then cannot start again until resume is called.
func (s *site) stopPostgres(signal syscall.Signal) (resume func()) {
	config := filepath.Join(s.DataDir, "postgres", "postgresql.auto.conf")
	fixture.OK(s.t, os.WriteFile(config, []byte("not yet, please\n"), 0o600))
	pid, _, _ := strings.Cut(string(fixture.Must(os.ReadFile(filepath.Join(s.DataDir, "postgres", "postmaster.pid")))(s.t)), "\n")
	fixture.OK(s.t, syscall.Kill(fixture.Must(strconv.Atoi(pid))(s.t), signal))
	return func() { fixture.OK(s.t, os.WriteFile(config, nil, 0o600)) }
}

func TestPostgreSQLRestarts(t *testing.T) {
	t.Parallel()
	s := newSite(t, harness.WithPrivateServices())
	stream, visitor := s.stream(), s.Web(t)
	for _, fault := range []struct {
		moment moment
		signal syscall.Signal
	}{{beforeRefsMove, syscall.SIGINT}, {afterRefsMove, syscall.SIGQUIT}, {insideAComment, syscall.SIGKILL}} {
		var resume func()
		s.at(fault.moment, func() {
			resume = s.stopPostgres(fault.signal)
			harness.Eventually(t, "the server is not ready", func() bool { return visitor.Get("/readyz").Status != http.StatusOK })
		})
		stream.fails()
		visitor.Get("/"+stream.pushers[0].repo).Expect(http.StatusServiceUnavailable, unavailable)
		visitor.Get("/healthz").Expect(http.StatusOK)
		resume()
		stream.flows()
	}
	stream.refusedOnly(unavailable)
	s.verify(stream)
}
