package e2e

import (
	"net/http"
	"strings"
	"testing"
)

func TestALockStopsTheAuthor(t *testing.T) {
	t.Parallel()
	run := startTextSite(t)
	run("state", func(t *testing.T, s textSite) {
		s.open(s.eve, "Closed", "")
		s.open(s.eve, "Open", "")
		s.SSH("issue close", s.issue(1)).OK()
		s.SSH("issue lock 1 2 -R", s.repo).OK()

		s.eve.SSH("issue reopen", s.issue(1)).Expect(1, "is locked")
		s.eve.SSH("issue close", s.issue(2)).Expect(1, "is locked")
		web := s.eve.Web()
		expectAbsent(t, web.Get(s.page(1)), s.page(1)+"/state")
		web.Post(s.page(1)+"/state", fields("state", "open")).Expect(http.StatusForbidden)
		s.SSH("issue reopen", s.issue(1)).OK()
	})
	run("elsewhere", func(t *testing.T, s textSite) {
		s.open(s.eve, "Heated", "")
		s.SSH("issue lock", s.issue(1)).OK()
		own := newGitUser(t, s.server, s.eve, "eve/tool", overSSH)
		own.SSH("repo edit eve/tool --visibility public").OK()
		own.commit("Insulting words, fixes " + s.issue(1))
		own.push("main").Expect(0, "needs triage access")
		s.open(s.eve, "Insulting title", "See #1")
		s.open(s.Person, "Follow-up", "See #1")

		shown := s.SSH("issue view", s.issue(1), "--comments").Expect(0, "OPEN", "Follow-up").Stdout
		if strings.Contains(shown, "Insulting") {
			t.Errorf("a reference got through the lock:\n%s", shown)
		}
	})
	run("pull", func(t *testing.T, s textSite) {
		s.commitFile("a.txt", "one\n")
		s.push("main").OK()
		eve := &gitUser{Person: s.eve, t: t, server: s.server, repo: s.repo, remote: overSSH, work: s.work}
		eve.commitFile("a.txt", "two\n")
		eve.push("HEAD:refs/for/main", "-o", "topic=two").OK()
		s.SSH("pr lock", s.issue(1)).OK()

		for _, command := range []string{"close 1", "review 1 --comment --body More", "edit 1 --title More", "edit 1 --add-reviewer ada"} {
			eve.SSH("pr", command, "-R", s.repo).Expect(1, "is locked")
		}
		eve.commitFile("a.txt", "three\n")
		eve.push("HEAD:refs/for/main", "-o", "topic=two").Expect(1, "is locked")
		s.SSH("pr close", s.issue(1)).OK()
		eve.SSH("pr reopen", s.issue(1)).Expect(1, "is locked")
	})
}
