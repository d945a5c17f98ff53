package e2e

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"forge/test/browser"
	"forge/test/fixture"
	"forge/test/harness"
	"forge/test/hooktest"
	"forge/test/smtpd"
)

// leaver is an organization of one test, with an owner, and an administrator of its private repository who is about to lose access.
type leaver struct {
	t            *testing.T
	server       *harness.Server
	owner, admin *harness.Person
	robot        *harness.Person // holds the deploy key
	receiver     *hooktest.Receiver
	org, repo    string
	keyID        string
	hookID       string
}

func newLeaver(t *testing.T, server *harness.Server, org string) *leaver {
	l := &leaver{t: t, server: server, org: org, repo: org + "/api", receiver: hooktest.Start(t), robot: server.Stranger(t, "robot")}
	l.owner, l.admin = server.User(t, org+"-ada", harness.InOrg(org)), server.User(t, org+"-bob", harness.InOrg(org))
	l.run(l.owner, "repo create ORG/api")
	return l
}

// run runs commands, in which ORG and BOB stand for the organization and the administrator, and returns the last result.
func (l *leaver) run(person *harness.Person, commands ...string) (result harness.Result) {
	l.t.Helper()
	for _, command := range commands {
		result = person.SSH(strings.NewReplacer("ORG", l.org, "BOB", l.admin.Name).Replace(command)).Expect(0)
	}
	return result
}

// settleIn has the administrator add a deploy key and a webhook, and take an issue.
func (l *leaver) settleIn() {
	l.admin.SSHInput(l.robot.PublicKey(), "repo deploy-key add --allow-write --title CI -R", l.repo).OK()
	l.keyID = l.admin.SSH("repo deploy-key list --jq .[0].id -R", l.repo).OK()
	l.hookID = l.addHook(l.receiver, "-R "+l.repo)
	l.run(l.admin, "issue create -R ORG/api --title Mine --assignee BOB")
}

func (l *leaver) addHook(receiver *hooktest.Receiver, holder string) (id string) {
	address := l.admin.SSHInput(hooktest.Secret, "webhook create", receiver.URL, holder, "--events issue_comment --secret-stdin").OK()
	receiver.Expect("ping")
	return address[strings.LastIndex(address, "/")+1:]
}

func (l *leaver) fetchWithKey() harness.Result {
	return l.robot.Git(".", "ls-remote", "forge:"+l.repo+".git")
}

// callAPI sends JSON with a new token of the scope admin.
func callAPI(t *testing.T, server *harness.Server, person *harness.Person, method, path, body string) harness.Page {
	t.Helper()
	client := server.Web(t)
	request := client.Request(method, "/api/v3"+path, strings.NewReader(body))
	request.Header.Set("Authorization", "Bearer "+person.SSH("token create --scope admin", "t"+rand.Text()[:8]).OK())
	return client.Do(request)
}

func TestEveryWayOfLosingAdminEndsKeysAndWebhooks(t *testing.T) {
	t.Parallel()
	server := harness.Start(t, harness.WithEnv(hooktest.Allow))
	byOwner := func(command string) func(*leaver) string {
		return func(l *leaver) string { return l.run(l.owner, command).String() }
	}
	byAdmin := func(command string) func(*leaver) string {
		return func(l *leaver) string { return l.run(l.admin, command).String() }
	}
	asOwner, asCollaborator := []string{"org member role ORG BOB owner"}, []string{"repo collaborator add BOB -R ORG/api --role admin"}
	inTeam := []string{"team create ORG/core", "team grant ORG/core ORG/api --role admin", "team add ORG/core BOB"}
	inChildTeam := []string{inTeam[0], inTeam[1], "team create ORG/child --parent core", "team add ORG/child BOB"}
	for name, way := range map[string]struct {
		grant      []string
		lose       func(*leaver) (answer string)
		stillReads bool
	}{
		"removed":       {grant: asCollaborator, lose: byOwner("org member remove ORG BOB")},
		"leaves":        {grant: inTeam, lose: byAdmin("org leave ORG")},
		"demoted":       {grant: asOwner, lose: byOwner("org member role ORG BOB member")},
		"lower-role":    {grant: asCollaborator, lose: byOwner("repo collaborator add BOB -R ORG/api --role maintain"), stillReads: true},
		"no-role":       {grant: asCollaborator, lose: byOwner("repo collaborator remove BOB -R ORG/api")},
		"leaves-team":   {grant: inTeam, lose: byAdmin("team remove ORG/core BOB")},
		"lower-grant":   {grant: inTeam, lose: byOwner("team grant ORG/core ORG/api --role write"), stillReads: true},
		"no-grant":      {grant: inTeam, lose: byOwner("team revoke ORG/core ORG/api")},
		"no-team":       {grant: inTeam, lose: byOwner("team delete ORG/core --yes")},
		"team-moves":    {grant: inChildTeam, lose: byOwner("team edit ORG/child --parent=")},
		"no-parent":     {grant: inChildTeam, lose: byOwner("team delete ORG/core --yes")},
		"transferred":   {grant: asOwner, lose: byOwner("repo transfer ORG/api ORG-ada")},
		"suspended":     {grant: asOwner, lose: func(l *leaver) string { return server.Forge("admin", "user", "suspend", l.admin.Name).OK() }},
		"through-pages": {grant: asCollaborator, lose: removeOnPage},
		"through-rest":  {grant: asCollaborator, lose: removeByAPI},
		"deleted":       {grant: asCollaborator, lose: deleteAccount},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			l := newLeaver(t, server, name)
			l.run(l.owner, way.grant...)
			l.settleIn()

			answer := way.lose(l)
			l.fetchWithKey().Expect(128, "deploy key is switched off")
			l.owner.SSH("webhook list -R", l.repo).Expect(0, "ORPHANED")
			assignees := l.run(l.owner, "issue view 1 -R ORG/api --jq '.assignees|length'").OK()
			fixture.Equal(t, assignees == "1", way.stillReads)
			for _, sentence := range []string{"Switched off the deploy key " + l.keyID + " of ", "Switched off the webhook " + l.hookID + " of "} {
				if !strings.Contains(answer, sentence) {
					t.Errorf("the answer lacks %q:\n%s", sentence, answer)
				}
			}
			fixture.Equal(t, strings.Contains(answer, "Unassigned "+l.admin.Name+" from 1 open issue"), !way.stillReads)
			harness.Eventually(t, "the owner is told", func() bool {
				return strings.Contains(l.run(l.owner, "inbox list").Stdout, "switched off 1 deploy key and 1 webhook")
			})
		})
	}
}

func removeOnPage(l *leaver) string {
	return l.owner.Web().Post("/"+l.repo+"/settings/access/people/remove", fields("user", l.admin.Name)).Expect(http.StatusOK).Body
}

func removeByAPI(l *leaver) string {
	answer := callAPI(l.t, l.server, l.owner, http.MethodDelete, "/orgs/"+l.org+"/members/"+l.admin.Name, "").Expect(http.StatusNoContent)
	return strings.Join(answer.Header.Values("X-Forge-Ended"), "\n")
}

func deleteAccount(l *leaver) string {
	web := l.admin.Web()
	typed := fields("confirmation", l.admin.Name, "current_password", l.admin.Password)
	return web.Use(web.Get("/settings/account").Control("Delete"), typed).Expect(http.StatusOK).Body
}

func TestOrphansStayOffUntilAdopted(t *testing.T) {
	t.Parallel()
	smtp := smtpd.Start(t)
	server := harness.Start(t, harness.WithEnv(hooktest.Allow, "FORGE_SMTP_URL="+smtp.URL()))
	run := func(name string, test func(*testing.T, *leaver)) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			l := newLeaver(t, server, name)
			l.run(l.owner, "org member role ORG BOB owner")
			l.settleIn()
			test(t, l)
		})
	}
	run("waiting", waitingDeliveriesAreGivenUp)
	run("tickets", lfsTicketsStop)
	run("terminal", adoptOverSSH)
	run("rest", adoptByAPI)
	run("new-url", aNewURLMakesANewOwner)
	run("reviews", reviewsAndClosedIssues)
	run("by-hand", anUnknownWayIsCaught)
	run("forked", theAnswerNamesNoPrivateFork)
	run("browser", func(t *testing.T, l *leaver) {
		l.run(l.owner, "org member role ORG BOB member")
		tab := browser.As(t, l.owner)
		for {
			if mail := smtp.Next(l.owner.Email); strings.Contains(mail.Text, "Adopt those") {
				tab.Visit(mail.Link(t, "/"+l.repo+"/settings/keys"))
				break
			}
		}
		tab.WaitText("main", "switched off when browser-bob lost admin access")
		tab.Audit("deploy-key-orphaned")
		tab.Visit("/" + l.repo + "/settings/hooks/" + l.hookID)
		tab.WaitText("main", "switched off when browser-bob lost admin access")
		tab.Audit("webhook-orphaned")
		web := l.owner.Web()
		walk(web, "/"+l.repo+"/settings/keys", nil, "Adopt", "/adopt").Expect(http.StatusOK, "Adopted the deploy key", "by browser-ada")
		walk(web, "/"+l.repo+"/settings/hooks/"+l.hookID, nil, "Adopt", "/adopt").Expect(http.StatusOK, "Adopted the webhook")
		l.worksAgain()
	})
}

func (l *leaver) worksAgain() {
	l.t.Helper()
	l.fetchWithKey().OK()
	l.run(l.owner, "issue comment 1 -R ORG/api --body Again")
	l.receiver.Expect("issue_comment.created")
}

func waitingDeliveriesAreGivenUp(t *testing.T, l *leaver) {
	ofOrg := hooktest.Start(t)
	orgHook := l.addHook(ofOrg, "--org "+l.org)
	ofOrg.Fail(http.NotFound)
	l.run(l.owner, "issue comment 1 -R ORG/api --body Before")
	states := func() string {
		return l.run(l.owner, "webhook delivery list "+orgHook+" --org ORG --jq 'map(.state)|join(\",\")|ascii_downcase'").OK()
	}
	harness.Eventually(t, "a delivery waits", func() bool { return ofOrg.Requests() > 1 })
	l.run(l.owner, "org member remove ORG BOB", "issue comment 1 -R ORG/api --body After")
	awaitEvents(t, l.server)
	fixture.Equal(t, states(), "failed,delivered")
	l.owner.SSH("webhook ping", orgHook, "--org", l.org).Expect(1, "adopt it")
	l.owner.SSH("org audit", l.org).Expect(0, "switched off the webhook "+orgHook+" of waiting, which waiting-bob added")
	l.owner.SSH("inbox list").Expect(0, "switched off 1 webhook of waiting,")
}

func lfsTicketsStop(t *testing.T, l *leaver) {
	var ticket struct {
		Href   string
		Header map[string]string
	}
	fixture.OK(t, json.Unmarshal([]byte(l.robot.SSH("git-lfs-authenticate", l.repo+".git", "download").OK()), &ticket))
	batch := func() harness.Page {
		client := l.server.Web(t)
		request := client.Request(http.MethodPost, ticket.Href+"/objects/batch", strings.NewReader(`{"operation":"download","objects":[]}`))
		request.Header.Set("Authorization", ticket.Header["Authorization"])
		request.Header.Set("Content-Type", "application/vnd.git-lfs+json")
		return client.Do(request)
	}
	batch().Expect(http.StatusOK)
	l.run(l.owner, "org member remove ORG BOB")
	batch().Expect(http.StatusForbidden, "switched off")
}

func adoptOverSSH(_ *testing.T, l *leaver) {
	l.run(l.owner, "org member role ORG BOB member", "repo collaborator add BOB -R ORG/api --role write")
	l.fetchWithKey().Expect(128, "repo deploy-key adopt "+l.keyID)
	l.admin.SSH("repo deploy-key adopt", l.keyID, "-R", l.repo).Expect(1, "needs admin access")
	l.admin.SSH("webhook adopt", l.hookID, "-R", l.repo).Expect(1, "needs admin access")
	l.run(l.owner, "org member role ORG BOB owner")
	l.fetchWithKey().Expect(128, "switched off")
	l.owner.SSH("repo deploy-key list -R", l.repo).Expect(0, "read-write, switched off", "terminal-bob")
	l.owner.SSH("repo deploy-key adopt 0 -R", l.repo).Expect(1, "has no deploy key")
	l.run(l.owner, "repo deploy-key adopt "+l.keyID+" -R ORG/api", "webhook adopt "+l.hookID+" -R ORG/api", "org member remove ORG BOB")
	l.worksAgain()
	l.owner.SSH("org audit", l.org).Expect(0, "adopted the deploy key", "adopted the webhook")
}

func adoptByAPI(t *testing.T, l *leaver) {
	l.run(l.owner, "org member remove ORG BOB")
	key, hook := "/repos/"+l.repo+"/keys/"+l.keyID, "/repos/"+l.repo+"/hooks/"+l.hookID
	callAPI(t, l.server, l.owner, http.MethodGet, key, "").Expect(http.StatusOK, `"added_by":"rest-bob","enabled":false`)
	callAPI(t, l.server, l.owner, http.MethodPatch, hook, `{"add_events":["release"]}`).Expect(http.StatusOK, `"active":false`)
	callAPI(t, l.server, l.owner, http.MethodPatch, hook, `{"active":true}`).Expect(http.StatusOK, `"active":true`)
	again := fmt.Sprintf(`{"key":%q}`, l.robot.PublicKey())
	callAPI(t, l.server, l.owner, http.MethodPost, "/repos/"+l.repo+"/keys", again).
		Expect(http.StatusCreated, `"id":`+l.keyID+",", `"added_by":"rest-ada","enabled":true`)

	// A key and a webhook that are adopted before the administrator leaves keep working.
	heir := l.server.User(t, "rest-cy", harness.InOrg(l.org))
	l.run(l.owner, "org member role ORG rest-cy owner")
	for _, path := range []string{key, hook} {
		callAPI(t, l.server, heir, http.MethodPost, path+"/adopt", "").Expect(http.StatusNoContent)
	}
	l.run(l.owner, "org leave ORG")
	l.owner = heir
	l.worksAgain()
}

func aNewURLMakesANewOwner(t *testing.T, l *leaver) {
	l.run(l.owner, "webhook edit "+l.hookID+" -R ORG/api --url "+l.receiver.URL+"/ada")
	l.run(l.admin, "webhook edit "+l.hookID+" -R ORG/api --add-event push")
	fixture.Equal(t, l.run(l.owner, "webhook view "+l.hookID+" -R ORG/api --jq .addedBy").OK(), l.owner.Name)
	l.run(l.admin, "webhook edit "+l.hookID+" -R ORG/api --url "+l.receiver.URL+"/bob")
	l.run(l.owner, "org member remove ORG BOB").Expect(0, "Switched off the webhook")
}

func reviewsAndClosedIssues(t *testing.T, l *leaver) {
	work := l.owner.Checkout(l.repo)
	for _, ref := range []string{"refs/heads/main", "refs/for/main/topic"} {
		l.owner.Git(work, "commit", "--allow-empty", "-m", "Work").OK()
		l.owner.Git(work, "push", "origin", "HEAD:"+ref).OK()
	}
	l.run(l.owner, "pr edit 2 -R ORG/api --add-reviewer BOB", "issue close 1 -R ORG/api",
		"repo create ORG/open --public", "issue create -R ORG/open --title Theirs --assignee BOB")
	l.run(l.admin, "issue create -R ORG/open --title Own --assignee BOB")
	answer := l.run(l.owner, "org member remove ORG BOB")
	assigned := func(repo string) string {
		return l.run(l.owner, "issue list --state all --assignee BOB --jq .[].title -R ORG/"+repo).OK()
	}
	fixture.Equal(t, l.run(l.owner, "pr view 2 -R ORG/api --jq '.reviewRequests|length'").OK(), "0")
	answer.Expect(0, "Removed reviews-bob as a reviewer of 1 pull request in reviews/api.")
	fixture.Equal(t, [2]string{assigned("open"), assigned("api")}, [2]string{"Own", "Mine"})
	l.run(l.owner, "issue reopen 1 -R ORG/api")
	harness.Eventually(t, "the reopened issue is unassigned", func() bool { return assigned("api") == "" })
}

// anUnknownWayIsCaught removes access directly in the database, as a future operation might, and expects the offboarding to follow.
func anUnknownWayIsCaught(t *testing.T, l *leaver) {
	fixture.Must(l.server.DB(t).Exec(`UPDATE org_members SET role = 'member' FROM users u WHERE u.id = user_id AND login = $1`, l.admin.Name))(t)
	l.fetchWithKey().Expect(128, "switched off")
	l.run(l.owner, "issue comment 1 -R ORG/api --body Secret")
	harness.Eventually(t, "the webhook is switched off", func() bool {
		return strings.Contains(l.run(l.owner, "webhook list -R ORG/api").Stdout, "ORPHANED")
	})
	fixture.Equal(t, l.receiver.Requests(), 1)
}

func theAnswerNamesNoPrivateFork(t *testing.T, l *leaver) {
	l.run(l.admin, "repo fork ORG/api --fork-name hidden-plan")
	l.addHook(hooktest.Start(t), "-R forked-bob/hidden-plan")
	answer := l.run(l.owner, "org member remove ORG BOB").Expect(0, "Switched off the webhook "+l.hookID)
	fixture.Equal(t, strings.Contains(answer.String(), "hidden-plan"), false)
}
