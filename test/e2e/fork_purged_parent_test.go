package e2e

import (
	"net/http"
	"strings"
	"testing"

	"forge/test/fixture"
	"forge/test/harness"
)

func TestAClosedForkStaysClosedOnceItsParentIsPurged(t *testing.T) {
	t.Parallel()
	for name, deletion := range map[string]string{"repository": "repo delete acme/api --yes", "organization": "org delete acme --yes"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server := harness.Start(t)
			ada, bob, cy := server.User(t, "ada"), server.User(t, "bob"), server.User(t, "cy")
			ada.SSH("repo create acme/api").OK()
			pushToAPI(ada, "main").OK()
			for _, member := range []*harness.Person{bob, cy} {
				ada.SSH("repo collaborator add", member.Name, "-R acme/api").OK()
				member.SSH("repo fork acme/api").OK()
			}
			ada.SSH("repo fork acme/api").OK()
			cy.SSH("repo collaborator add bob -R cy/api").OK()
			bob.SSH("org create bobs").OK()
			bob.SSH("repo fork bob/api --org bobs").OK()
			ada.SSH("org member remove acme bob").OK()
			ada.SSH(deletion).OK()

			db := server.DB(t)
			fixture.Must(db.Exec(`UPDATE repos SET deleted_at = deleted_at - interval '31 days';
				UPDATE orgs SET deleted_at = deleted_at - interval '31 days'; DELETE FROM schedules`))(t)
			server.Restart()
			harness.Eventually(t, "the parent is purged", func() bool { return sqlValue[int](t, db, `SELECT count(*) FROM repos`) == 4 })

			web := bob.Web()
			for _, fork := range []string{"bob/api", "bobs/api", "cy/api"} {
				bob.Git(".", "ls-remote", "forge:"+fork+".git").Expect(128, "not found")
				web.Get("/" + fork).Expect(http.StatusNotFound)
				owner, _, _ := strings.Cut(fork, "/")
				fixture.Equal(t, bob.SSH("repo list", owner, "--jq length").OK(), "0")
			}
			// People who could read the parent keep their forks. A fork that nobody else can read becomes independent.
			ada.SSH("repo edit ada/api --visibility public").OK()
			cy.Git(".", "ls-remote", "forge:cy/api.git").Expect(0, "refs/heads/main")
			cy.SSH("repo edit cy/api --visibility public").Expect(1, "stays private")
			cy.SSH("repo collaborator remove bob -R cy/api").OK()
			cy.SSH("repo edit cy/api --visibility public").OK()
		})
	}
}
