package gitserver

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"forge/models/platform/errs"
	"forge/test/fixture"
)

func TestGitShowsWhyItsSecondRequestFailed(t *testing.T) {
	s := newScene(t, usual)
	s.work.Git("push", "origin", "main")
	s.work.Git("commit", "--allow-empty", "-m", "Second")

	without := fixture.New(t)
	fixture.OK(t, without.DB.Close())
	broken := fixture.Must(New(without.Services))(t)
	web := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodGet {
			s.server.ServeHTTP(w, r)
		} else {
			broken.ServeHTTP(w, r)
		}
	}))
	defer web.Close()
	// With the token in a header, git sends it at once and not after a challenge.
	git := []string{"-c", "http.extraHeader=Authorization: Bearer " + s.token}
	remote, reason := web.URL+"/acme/api.git", errs.Explain(without.DB.Ping()).Message
	for _, command := range []string{
		"push " + remote + " main",
		"-c protocol.version=2 clone " + remote + " copy",
		"-c protocol.version=0 clone " + remote + " copy",
	} {
		s.work.Fails(reason, append(git, strings.Fields(command)...)...)
	}
}
