package e2e

import (
	"net/http"
	"strings"
	"testing"

	"forge/test/browser"
	"forge/test/harness"
	"forge/test/smtpd"
)

// founding is a site with open sign-up and mail, and three people who have no account on it yet.
type founding struct {
	server         *harness.Server
	smtp           *smtpd.Server
	ada, bob, cleo *harness.Person
}

func startFounding(t *testing.T) founding {
	smtp := smtpd.Start(t)
	server := harness.Start(t, harness.WithEnv("FORGE_SIGNUP=open", "FORGE_SMTP_URL="+smtp.URL()))
	server.User(t, "root", harness.InOrg("operations"), harness.AsAdmin())
	return founding{server, smtp, server.Stranger(t, "ada"), server.Stranger(t, "bob"), server.Stranger(t, "cleo")}
}

// pushToAPI pushes a new branch to acme/api.
func pushToAPI(person *harness.Person, branch string) harness.Result {
	dir := person.Checkout("acme/api")
	person.Git(dir, "commit", "--allow-empty", "-m", "Start "+branch).OK()
	return person.Git(dir, "push", "origin", "HEAD:refs/heads/"+branch)
}

func TestOrganizationStoryInABrowser(t *testing.T) {
	t.Parallel()
	f := startFounding(t)
	submit := func(tab *browser.Tab, pairs ...string) {
		t.Helper()
		for i := 0; i < len(pairs); i += 2 {
			tab.Fill("main .input[name="+pairs[i]+"]", pairs[i+1])
		}
		tab.Follow("main form .primary")
	}
	confirm := func(tab *browser.Tab, person *harness.Person) {
		t.Helper()
		tab.Visit(f.smtp.Next(person.Email).Link(t, "/signup/confirm/"))
		submit(tab)
	}

	ada := browser.Open(t, f.server.URL)
	ada.Visit("/signup")
	submit(ada, "login", "ada", "email", f.ada.Email, "password", f.ada.Password, "org", "acme")
	confirm(ada, f.ada)
	ada.Visit("/acme")
	ada.Follow(`[href="/new?owner=acme"]`)
	submit(ada, "name", "api")

	ada.Visit("/acme/people")
	ada.Follow("main .primary")
	submit(ada, "who", "Bob <"+f.bob.Email+">")
	ada.WaitText(".row", f.bob.Email)
	bob := browser.Open(t, f.server.URL)
	bob.Visit(f.smtp.Next(f.bob.Email).Link(t, "/invitations/"))
	bob.Audit("invitation-signed-out")
	bob.Follow("main .primary")
	submit(bob, "login", "bob", "password", f.bob.Password)
	bob.Visit("/settings/keys")
	submit(bob, "key", f.bob.PublicKey())

	ada.Follow(`.sidenav [href$="/join-codes"]`)
	submit(ada, "uses", "1")
	cleo := browser.Open(t, f.server.URL)
	cleo.Visit(browser.Eval[string](ada, `document.querySelectorAll("#new-join-code code")[1].textContent`))
	submit(cleo, "login", "cleo", "email", f.cleo.Email, "password", f.cleo.Password)
	confirm(cleo, f.cleo)
	cleo.Visit("/acme")
	cleo.WaitText(".owner-title", "Member")

	pushToAPI(f.bob, "early").Expect(128, "not found")
	ada.Follow(`.tabs [href="/acme/teams"]`)
	ada.Follow("main .primary")
	submit(ada, "name", "Core")
	submit(ada, "user", "@Bob")
	ada.Follow(`.sidenav [href$="/repositories"]`)
	submit(ada, "repo", "api")
	ada.WaitText(".notice", "@acme/core has write access to acme/api.")
	pushToAPI(f.bob, "granted").OK()

	ada.Visit("/acme/people?query=bob")
	browser.Eval[bool](ada, `window.confirm = () => true, true`)
	ada.Follow(`[action$="/remove"] button`)
	ada.WaitText(".sidenav [aria-current] .counter", "2")
	pushToAPI(f.bob, "late").Expect(128, "not found")
	bob.Visit("/settings/organizations")
	bob.WaitText(".row", "bob-org")
}

// Everything happens over SSH, except opening the links that verify mail addresses.
func TestOrganizationStoryOverSSH(t *testing.T) {
	t.Parallel()
	f := startFounding(t)
	signUp := func(person *harness.Person, way ...string) {
		t.Helper()
		harness.Run(t, person.Command("ssh", append([]string{"new@forge", "signup", person.Name, "--email", person.Email}, way...)...)).OK()
		f.server.Web(t).Post(f.smtp.Next(person.Email).Link(t, "/signup/confirm/"), nil).Expect(http.StatusOK)
	}

	signUp(f.ada, "--create-org", "acme")
	f.ada.SSH("repo", "create", "acme/api").OK()
	f.ada.SSH("org", "invite", "acme", f.bob.Email).OK()
	if text := f.smtp.Next(f.bob.Email).Text; !strings.Contains(text, "invitation accept acme") {
		t.Errorf("the invitation does not tell how to accept it in a terminal:\n%s", text)
	}
	signUp(f.bob, "--create-org", "bobs-lab")
	f.bob.SSH("invitation", "list").Expect(0, "acme\tmember\tada")
	f.bob.SSH("invitation", "accept", "acme").OK()
	signUp(f.cleo, "--join", f.ada.SSH("org", "join-code", "create", "acme", "--uses", "1").OK())
	f.cleo.SSH("org", "member", "list", "acme", "--json", "login,role").
		Expect(0, `[{"login":"ada","role":"owner"},{"login":"bob","role":"member"},{"login":"cleo","role":"member"}]`)

	pushToAPI(f.bob, "early").Expect(128, "not found")
	f.ada.SSH("team", "create", "acme/core").OK()
	f.ada.SSH("team", "add", "acme/core", "bob").OK()
	f.ada.SSH("team", "grant", "acme/core", "acme/api").OK()
	pushToAPI(f.bob, "granted").OK()

	f.ada.SSH("org", "member", "remove", "acme", "bob").OK()
	pushToAPI(f.bob, "late").Expect(128, "not found")
	f.bob.SSH("whoami", "--json", "login,organization").Expect(0, `{"login":"bob","organization":"bobs-lab"}`)
}
