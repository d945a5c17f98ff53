package e2e

import (
	"net/http"
	"strings"
	"testing"

	"forge/test/fixture"
)

func TestACommandThatFailsInPartChangesNothing(t *testing.T) {
	t.Parallel()
	k := startTracker(t)
	k.repo("whole", "private", "One", "Two")
	for _, line := range []string{
		"repo set-default acme/whole", "team create acme/core", "milestone create v1",
		"webhook create https://ci.example.com/hook --inactive -R acme/whole",
	} {
		k.ada.SSH(line).OK()
	}
	state := func() (all string) {
		for _, line := range []string{
			"issue view 1", "issue view 2", "issue list --state all", "repo view", "org view acme", "org list", "org pin list", "team list",
			"label list", "milestone list --state all", "webhook list -R acme/whole", "ssh-key list --jq .[].id", "repo deploy-key list",
		} {
			all += k.ada.SSH(line, "--json").OK()
		}
		return all
	}
	before := state()
	for _, line := range []string{
		"issue create --title Three --label bug --assignee nobody",
		"issue edit 1 --title New --add-label bug --milestone nosuch",
		"issue edit 1 2 99 --add-label bug",
		"issue close 1 --duplicate-of 99 --comment Bye",
		"issue close 1 99 --comment Bye",
		"issue lock 1 99",
		"repo edit --visibility public --add-topic go --default-branch nosuch --description New",
		"org create labs --name Labs --billing-email nonsense",
		"org edit acme --name New --billing-email nonsense",
		"team create acme/new --parent nosuch",
		"team edit acme/core --name New --parent nosuch",
		"label edit bug --name defect --color nonsense",
		"label create bug --force --description New --color nonsense",
		"milestone edit v1 --title v2 --due nonsense",
		"webhook edit 1 -R acme/whole --url https://new.example.com --add-event nonsense",
	} {
		k.ada.SSH(line).Expect(1)
	}
	oneIsTaken := k.server.Stranger(t, "new").PublicKey() + k.bob.PublicKey()
	k.ada.SSHInput(oneIsTaken, "ssh-key add").Expect(1)
	k.ada.SSHInput(oneIsTaken, "repo deploy-key add").Expect(1)

	// The database refuses the second half of each request, which is to close the milestone.
	fixture.Must(k.server.DB(t).ExecContext(t.Context(), `ALTER TABLE milestones ADD CHECK (state = 'open')`))(t)
	for method, path := range map[string]string{http.MethodPost: "milestones", http.MethodPatch: "milestones/1"} {
		client := k.server.Web(t)
		request := client.Request(method, "/api/v3/repos/acme/whole/"+path, strings.NewReader(`{"title":"`+method+`","state":"closed"}`))
		request.Header.Set("Authorization", "token "+k.ada.Token())
		client.Do(request).Expect(http.StatusInternalServerError)
	}
	fixture.Equal(t, state(), before)
}
