package faults

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"sync"
	"testing"

	"forge/models"
	"forge/test/fixture"
	"forge/test/harness"
)

// capped starts every forge command under the memory cap.
func capped() harness.Option {
	return harness.Through("/bin/sh", "-c", fmt.Sprintf(`ulimit -d %d && exec "$@"`, memoryCap/models.KiB), "sh")
}

// loadedSite is a site under the memory cap. Anonymous clients and bob cause the load, and ada is the member who must not be affected.
type loadedSite struct {
	*site

	work string // ada's checkout of acme/daily
	web  *harness.Client
}

func newLoadedSite(t *testing.T, options ...harness.Option) loadedSite {
	t.Parallel()
	s := newSite(t, append(options, capped(), harness.WithEnv("FORGE_LIMIT_ANONYMOUS_API_REQUESTS_PER_HOUR=100000"))...)
	_, _ = s.ada.Token(), s.bob.Token()
	s.ada.SSH("repo create acme/daily").OK()
	s.ada.SSH("issue create -R daily --title Daily").OK()
	return loadedSite{s, s.ada.Checkout("acme/daily"), s.ada.Web()}
}

// memberWorks has ada push, fetch, read and comment over both transports, and asks /readyz.
func (s loadedSite) memberWorks() {
	s.t.Helper()
	for _, remote := range []string{"origin", s.ada.HTTPRemote("acme/daily")} {
		s.ada.Git(s.work, "commit", "--allow-empty", "-m", "Go on").OK()
		s.ada.Git(s.work, "push", remote, "main").OK()
		s.ada.Git(s.work, "fetch", remote, "main").OK()
	}
	s.ada.Git(".", "clone", "forge:acme/daily", s.t.TempDir()).OK()
	s.ada.SSH("issue comment 1 -R daily --body Still here").OK()
	s.ada.SSH("issue list -R daily --search Daily").Expect(0, "Daily")
	s.web.Get("/acme/daily/issues/1").Expect(http.StatusOK, "Still here")
	s.web.Get("/acme/daily/commits/main").Expect(http.StatusOK, "Go on")
	s.Web(s.t).Get("/readyz").Expect(http.StatusOK)
}

// underLoad has many clients repeat a request, and runs memberWorks once all have started. Each client finishes at least one
// request. It returns a count for each distinct response.
func (s loadedSite) underLoad(clients int, request func(client int) string) map[string]int {
	s.t.Helper()
	const maxRounds = 20
	running, stop := context.WithCancel(s.t.Context())
	var begun, ended sync.WaitGroup
	var mu sync.Mutex
	answers := map[string]int{}
	begun.Add(clients)
	for client := range clients {
		ended.Go(func() {
			begun.Done()
			for round := 0; round == 0 || round < maxRounds && running.Err() == nil; round++ {
				answer := request(client)
				mu.Lock()
				answers[answer]++
				mu.Unlock()
			}
		})
	}
	begun.Wait()
	func() {
		defer ended.Wait()
		defer stop()
		s.memberWorks()
	}()
	s.memberWorks()
	return answers
}

// get returns the status of a page that was read to its end, or the error. With a token, the request is that person's.
func (s *site) get(path, token string) string {
	request := fixture.Must(http.NewRequestWithContext(s.t.Context(), http.MethodGet, s.URL+path, nil))(s.t)
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err.Error()
	}
	defer response.Body.Close()
	if _, err := io.Copy(io.Discard, response.Body); err != nil {
		return err.Error()
	}
	return response.Status
}

// expectServed fails unless some requests succeeded, and all others were told to retry later.
func (s *site) expectServed(answers map[string]int) {
	s.t.Helper()
	const served, busy = "200 OK", "429 Too Many Requests"
	for answer := range answers {
		if answer != served && answer != busy || answers[served] == 0 {
			s.t.Fatalf("the load was answered with %v", answers)
		}
	}
}

// send opens a connection that lasts until the test ends, and writes text to it. It reads nothing.
func (s *site) send(address, text string) net.Conn {
	s.t.Helper()
	conn := fixture.Must(new(net.Dialer).DialContext(s.t.Context(), "tcp", strings.TrimPrefix(address, "http://")))(s.t)
	s.t.Cleanup(func() { conn.Close() })
	go func() { _, _ = io.WriteString(conn, text) }() // the server may refuse, or never read it all
	return conn
}

func (s *site) exec(statement string, args ...any) {
	s.t.Helper()
	fixture.Must(s.db.ExecContext(s.t.Context(), statement, args...))(s.t)
}
