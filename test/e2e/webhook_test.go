package e2e

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/google/go-github/v93/github"

	"forge/test/browser"
	"forge/test/fixture"
	"forge/test/harness"
	"forge/test/hooktest"
)

func TestAReceiverThatWasDownGetsItsDeliveriesAcrossARestart(t *testing.T) {
	t.Parallel()
	server, down, stuck := harness.Start(t, harness.WithEnv(hooktest.Allow, "FORGE_LIMIT_WEBHOOK_SECONDS=600")), hooktest.Start(t), hooktest.Start(t)
	ada, bob := newGitUser(t, server, server.User(t, "ada"), "acme/api", overSSH), server.User(t, "bob")
	ada.SSH("repo edit acme/api --visibility public").OK()
	down.Fail(hooktest.HangUp)
	stuck.Fail(hooktest.Hang)
	for _, receiver := range []*hooktest.Receiver{down, stuck} {
		ada.SSHInput(hooktest.Secret, "webhook create", receiver.URL, "-R acme/api --events issues, push --secret-stdin").OK()
	}
	ada.SSH("issue create -R acme/api --title Look --body @bob").OK()
	harness.Eventually(t, "bob hears of it", func() bool { return strings.Contains(bob.SSH("inbox list").OK(), "Look") })
	harness.Eventually(t, "both have failed", func() bool {
		return ada.sql(`SELECT count(*) FROM webhook_deliveries WHERE attempts > 0`) == "2" && stuck.Requests() == 1
	})
	ada.SSH("webhook list -R acme/api").Expect(0, "1\tFAILING\t"+down.URL+"\tissues, push\n")
	ada.SSH("webhook delivery list 1 -R acme/api").Expect(0, "PENDING\tissues.opened\tThe receiver closed the connection")

	server.Kill()
	ada.sql(`UPDATE webhooks SET busy_until = now() WHERE id = 1`) // in case the kill met an attempt
	down.Fail(nil)
	stuck.Fail(nil)
	server.Start()
	guid := down.Expect("issues.opened ping")[0].GUID
	// The dead node's claim on the delivery lasts another ten minutes.
	fixture.Equal(t, stuck.Requests(), 1)
	ada.sql(`UPDATE webhooks SET busy_until = busy_until - interval '605 seconds' WHERE id = 2`)
	stuck.Expect("issues.opened ping")

	id := ada.SSH(`webhook delivery list 1 -R acme/api --jq .[0].id`).OK()
	harness.Eventually(t, "the answer is recorded", func() bool { return ada.sql(`SELECT state FROM webhook_deliveries WHERE id = `+id) == "delivered" })
	ada.SSH("webhook delivery view 1", id, "-R acme/api").Expect(0, "DELIVERED", "X-GitHub-Delivery: "+guid, `"title": "Look"`, "Thanks")
	ada.same(ada.SSH("webhook delivery view 1", id, "-R acme/api --jq .payload.sender.login").OK(), "ada")
	ada.SSH("webhook delivery redeliver 1", id, "-R acme/api").OK()
	ada.same(down.Expect("issues.opened")[0].GUID, guid)

	// The push has more refs than one job handles, and more commits than one payload lists.
	ada.SSH("webhook delete 2 -R acme/api").Expect(2, "--yes")
	ada.SSH("webhook delete 2 -R acme/api --yes").OK()
	ada.importCommits("main", 50, func(i int) string { return fmt.Sprint("Step ", i) })
	var tags strings.Builder
	for i := range 59 {
		fmt.Fprintf(&tags, "create refs/tags/v%d main\n", i)
	}
	ada.work.Input(tags.String(), "update-ref", "--stdin")
	ada.push("--mirror").OK()
	refs, commits := map[string]bool{}, 0
	for _, delivery := range down.Wait(60) {
		push := delivery.Event.(*github.PushEvent)
		refs[push.GetRef()], commits = true, commits+len(push.Commits)
	}
	fixture.Equal(t, [2]int{len(refs), commits}, [2]int{60, 2048 / 60})

	bob.SSH("webhook list -R acme/api").Expect(1, "needs admin access")
	ada.SSH("webhook list").Expect(2, "--org")
	ada.SSH("webhook view one -R acme/api").Expect(2, "HOOK is an id")
	ada.SSH("webhook edit 1 -R acme/api --secret-stdin").Expect(2, "one line")
	ada.SSH("webhook edit 1 -R acme/api --active --inactive").Expect(2, "not both")
	ada.SSH("webhook edit 1 -R acme/api --inactive --no-secret --add-event release --remove-event push").Expect(0, "Only GitHub sends release")
	ada.SSH("webhook view 1 -R acme/api").Expect(0, "INACTIVE", "issues, release", "signed:\tno")
	ada.SSH("webhook ping 1 -R acme/api").OK()
	harness.Eventually(t, "the ping is refused", func() bool { return ada.SSH("webhook view 1 -R acme/api --jq .lastStatusCode").OK() == "401" })
	ada.SSH("org audit acme").Expect(0, "deleted the webhook 2 of acme/api")
	if strings.Contains(server.Log(), "sécret") {
		t.Error("the log has the secret")
	}
}

func TestWebhooksInABrowser(t *testing.T) {
	t.Parallel()
	server, receiver := harness.Start(t, harness.WithEnv(hooktest.Allow)), hooktest.Start(t)
	ada, bob := server.User(t, "ada"), server.User(t, "bob")
	ada.SSH("repo create acme/api --public").OK()
	tab := browser.As(t, ada)
	tab.Visit("/acme/api/settings")
	tab.Follow(`a[href="/acme/api/settings/hooks"]`)
	tab.Audit("webhooks-empty")
	tab.Follow(`a[href$="/hooks/new"]`)
	tab.Fill("#field-url", "ci.example.com")
	tab.Fill("#field-secret", hooktest.Secret)
	tab.Click("[value=issues]")
	tab.Follow("#webhook .primary")
	tab.WaitText("#field-url-error", "not a web address")
	tab.Audit("webhook-new")
	tab.Fill("#field-url", receiver.URL)
	tab.Follow("#webhook .primary")
	receiver.Expect("ping")

	// The page shows new deliveries without a reload.
	tab.WaitText("#delivery-1", "OK")
	receiver.Fail(http.NotFound)
	ada.SSH("issue create -R acme/api --title <script>alert(1)</script>").OK()
	tab.WaitText("#delivery-2", "Answered 404")
	tab.Audit("webhook")
	tab.Follow("#delivery-2 a")
	tab.WaitText(".webhooks", `"title": "<script>alert(1)</script>"`)
	tab.Audit("webhook-delivery")
	ada.SSH("webhook create", receiver.URL, "--org acme --events all").OK()
	tab.Visit("/organizations/acme/settings/hooks")
	tab.Audit("webhooks-of-organization")
	tab.Visit("/organizations/acme/settings/hooks/2/edit")
	tab.Audit("webhook-edit")

	// Without JavaScript.
	web := ada.Web()
	web.Post("/organizations/acme/settings/hooks/2/delete", nil)
	web.Get("/organizations/acme/settings/hooks").Expect(http.StatusOK, "No webhooks")
	receiver.Fail(nil)
	form := web.Get("/acme/api/settings/hooks/1/edit")
	if strings.Contains(form.Body, "sécret") {
		t.Error("the form shows the secret")
	}
	page := web.Use(form.Control("Save the webhook"), nil).Expect(http.StatusOK, "issues, push")
	receiver.Expect("issues.opened") // so the secret was kept
	web.Use(page.Control("Ping"), nil).Expect(http.StatusOK, "Queued a ping")
	receiver.Expect("ping")
	web.Use(web.Get("/acme/api/settings/hooks/1/deliveries/2").Control("Redeliver"), nil).Expect(http.StatusOK, "redelivery")
	receiver.Expect("issues.opened")
	for _, path := range []string{"", "/new", "/1", "/1/edit", "/1/deliveries/2"} {
		bob.Web().Get("/acme/api/settings/hooks" + path).Expect(http.StatusForbidden)
	}
}
