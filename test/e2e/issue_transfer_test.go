package e2e

import (
	"net/http"
	"strings"
	"testing"

	"forge/test/harness"
)

func TestATransferHidesAPrivateRepositoryName(t *testing.T) {
	t.Parallel()
	startTextSite(t)("target", func(t *testing.T, s textSite) {
		s.SSH("repo edit", s.repo, "--visibility private").OK()
		s.SSH("repo collaborator add bob -R", s.repo, "--role write").OK()
		s.open(s.Person, "Unrelated", "")
		receiver := s.listen()
		former := textSite{gitUser: newGitUser(t, s.server, s.Person, "acme/moonshot", overSSH)}
		former.open(s.Person, "The original", "")
		former.open(s.Person, "Moves", "First like ACME/Moonshot#1")
		former.edit(s.Person, 2, "Like #1, not `#1`")
		former.reply(s.Person, 2, "See "+s.server.URL+former.page(1))
		s.SSH("issue transfer", former.issue(2), s.repo).OK()
		s.SSH("issue edit", s.issue(2), "--add-assignee bob").OK()
		s.settle()

		seen := map[string]string{
			"SSH":       s.bob.SSH("issue view", s.issue(2), "--comments").OK(),
			"JSON":      s.bob.SSH("issue view", s.issue(2), "--json body,comments,timeline").OK(),
			"history":   s.bob.SSH("issue history", s.issue(2)).OK(),
			"search":    s.bob.SSH("issue list -R", s.repo, "--search moonshot").OK(),
			"API":       s.api(s.bob, "read", http.MethodGet, "/repos/"+s.repo+"/issues").Body,
			"timeline":  s.api(s.bob, "read", http.MethodGet, "/repos"+s.page(2)+"/timeline").Body,
			"edit form": s.bob.Web().Get(s.page(2) + "/edit").Expect(http.StatusOK).Body,
		}
		for _, delivery := range receiver.Expect("issues.assigned issues.opened") {
			seen[delivery.Name()] = string(delivery.Body)
		}
		for place, content := range seen {
			if strings.Contains(strings.ToLower(content), "moonshot") {
				t.Errorf("%s names the former repository:\n%.1000s", place, content)
			}
		}
		for _, place := range (traceSearch{t: t, server: s.server, viewer: s.bob, repo: s.repo}).find("moonshot") {
			if strings.Contains(place, " in page") || strings.HasSuffix(place, ".eml") {
				t.Errorf("found %s", place)
			}
		}

		harness.Run(t, s.Command("ssh", "-tt", "forge", "issue", "view", former.issue(2))).Expect(0, "Moves", "Like")

		// The reference keeps its meaning through an edit by someone who cannot follow it, and through a rename.
		body := s.bob.SSH("issue view", s.issue(2), "--jq .body").OK()
		s.edit(s.bob, 2, body+" and more")
		expectAbsent(t, s.bob.Web().Get(s.page(2)).Expect(http.StatusOK, "Like #1 in another repository"), `href="`+s.page(1))
		s.SSH("repo rename moonbase -R", former.repo).OK()
		s.Web().Get(s.page(2)).Expect(http.StatusOK, `href="/acme/moonbase/issues/1"`, "Like <a", ">acme/moonbase#1</a>")
		link := "/repositories/" + former.sql(`SELECT id FROM repos WHERE name = 'moonbase'`) + "/issues/1"
		s.Web().Get(link).Expect(http.StatusOK, "The original")
		expectAbsent(t, s.bob.Web().Get(link).Expect(http.StatusNotFound), "moonbase")
		s.open(s.Person, "A quote", body)
		s.SSH("issue view acme/moonbase#1 --comments").Expect(0, "referenced this in "+s.issue(3))
	})
}
