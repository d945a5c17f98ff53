package e2e

import (
	"net/http"
	"testing"

	"forge/test/browser"
	"forge/test/harness"
)

func TestOnlyOwnersPublishOrTransferUnlessMembersMay(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	ada, bob, eve := server.User(t, "ada"), server.User(t, "bob"), server.User(t, "eve", harness.InOrg("elsewhere"))
	bob.SSH("repo create acme/api").OK()
	bob.SSH("repo collaborator add eve -R acme/api --role admin").OK()

	const refusal = "Only owners of acme can make its repositories public or transfer them"
	bob.SSH("repo edit acme/api --visibility public").Expect(1, refusal)
	bob.SSH("repo transfer acme/api bob").Expect(1, refusal)
	callAPI(t, server, bob, http.MethodPatch, "/repos/acme/api", `{"private":false}`).Expect(http.StatusForbidden, refusal)
	callAPI(t, server, bob, http.MethodPost, "/repos/acme/api/transfer", `{"new_owner":"bob"}`).Expect(http.StatusForbidden, refusal)
	web := bob.Web()
	web.Post("/acme/api/settings/visibility", fields("visibility", "public")).Expect(http.StatusForbidden, refusal)
	web.Post("/acme/api/settings/transfer", fields("owner", "bob")).Expect(http.StatusForbidden, refusal)
	lacks(t, web.Get("/acme/api/settings").Expect(http.StatusOK, "Ask an owner of acme"), "Make public", "New owner")
	bob.SSH("org edit acme --repo-publishers members").Expect(1, "Only owners")
	tab := browser.As(t, bob)
	tab.Visit("/acme/api/settings")
	tab.Audit("repo-settings-member")

	// A new repository holds nothing of the organization's yet, and making one private is always safe.
	bob.SSH("repo create acme/site --public").OK()
	bob.SSH("repo edit acme/site --visibility private").OK()
	bob.SSH("repo edit acme/site --visibility public").Expect(1, refusal)
	ada.SSH("repo edit acme/site --visibility public").OK()

	ada.SSH("org edit acme --repo-publishers everyone").Expect(2, "members or owners")
	ada.SSH("org edit acme --repo-publishers members").OK()
	eve.SSH("repo transfer acme/api eve").Expect(1, "Only members of acme")
	bob.SSH("repo edit acme/api --visibility public").OK()
	callAPI(t, server, ada, http.MethodPatch, "/orgs/acme", `{"members_can_change_repo_visibility":false}`).
		Expect(http.StatusOK, `"members_can_change_repo_visibility":false`)
	bob.SSH("repo transfer acme/api bob").Expect(1, refusal)
	walk(ada.Web(), "/organizations/acme/settings/profile", fields("repo_publishers", "members"), "Save profile").Expect(http.StatusOK, "Saved")
	ada.SSH("org view acme --jq .membersCanPublishRepositories").Expect(0, "true")
	bob.SSH("repo transfer acme/api bob").OK()
	tab = browser.As(t, ada)
	tab.Visit("/organizations/acme/settings/profile")
	tab.Audit("org-settings-publishers")
}
