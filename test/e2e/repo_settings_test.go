package e2e

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"forge/test/harness"
)

// lacks fails the test if the page has any of the texts.
func lacks(t *testing.T, page harness.Page, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if strings.Contains(page.Body, text) {
			t.Errorf("%s shows %q", page.URL, text)
		}
	}
}

func TestRepositorySettingsAsPlainForms(t *testing.T) {
	t.Parallel()
	const settings, ok = "/acme/api/settings", http.StatusOK
	server := harness.Start(t)
	u := newGitUser(t, server, server.User(t, "ada"), "acme/api", overSSH)
	u.commit("Start")
	u.push("main", "main:trunk").OK()
	ada, bob := u.Web(), server.User(t, "bob").Web()
	press := func(web *harness.Client, path, control string, pairs ...string) harness.Page {
		t.Helper()
		typed := url.Values{}
		for i := 0; i < len(pairs); i += 2 {
			typed.Set(pairs[i], pairs[i+1])
		}
		page := web.Use(web.Get(path).Expect(ok).Control(control), typed)
		if strings.Contains(page.Body, "<h1>Are you sure?</h1>") {
			return web.Use(page.Control("Yes"), nil)
		}
		return page
	}

	press(ada, settings, "Save", "description", "Serves <apps>", "topics", "a/b").Expect(422, "not a topic", `value="Serves &lt;apps&gt;"`, `value="a/b"`)
	press(ada, settings, "Save", "topics", "HTTP go", "default_branch", "trunk").Expect(ok, `value="go, http"`, `value="trunk" selected`)

	// Each role sees the controls that it may use, and no others.
	press(ada, settings+"/access", "Add collaborator", "user", "bbo", "role", "write").Expect(404, "no user named", `value="bbo"`)
	press(ada, settings+"/access", "Add collaborator", "user", " @Bob", "role", "write").Expect(ok, "bob has write access")
	lacks(t, bob.Get("/acme/api").Expect(ok), settings)
	bob.Get(settings).Expect(403)
	press(ada, settings+"/access", "Maintain").Expect(ok, "bob has maintain access")
	lacks(t, press(bob, settings, "Save", "description", "By Bob").Expect(ok, "Saved"), "Danger zone", "Deploy keys", "Rename")
	for _, page := range []string{"/access", "/keys"} {
		bob.Get(settings + page).Expect(403)
	}
	everything := url.Values{"name": {"x"}, "owner": {"bob"}, "visibility": {"public"}, "confirm": {"acme/api"}, "user": {"bob"}, "role": {"admin"}}
	for _, action := range []string{"rename", "visibility", "transfer", "archive", "delete", "access/people", "access/people/remove", "keys", "keys/1/adopt", "keys/1/delete"} {
		bob.Post(settings+"/"+action, everything).Expect(403, "needs admin access")
	}

	press(bob, "/acme/api/issues", "Star").Expect(ok, "Unstar", "New issue")
	press(bob, "/acme/api", "All activity").Expect(ok, "Watching")
	ada.Get("/acme/api/stargazers").Expect(ok, `href="/bob"`)
	ada.Get("/acme/api/watchers").Expect(ok, `href="/bob"`)
	press(bob, "/acme/api/fork", "Create fork", "owner", "acme").Expect(409, "already has")
	press(bob, "/acme/api/fork", "Create fork", "owner", "bob").Expect(ok, `Forked from <a href="/acme/api"`)
	press(bob, "/bob/api/settings", "Make public").Expect(403, "stays private")
	bob.Get("/acme/api/forks").Expect(ok, `href="/bob/api"`)
	lacks(t, ada.Get("/acme/api/forks").Expect(ok), "/bob/api")
	press(ada, settings+"/access", "Remove bob").Expect(ok, "no longer a collaborator")
	bob.Get("/bob/api").Expect(404)

	u.sql(`INSERT INTO teams (org_id, slug) SELECT owner_org_id, 'core' FROM this WHERE parent_id IS NULL`)
	u.sql(`INSERT INTO team_members SELECT teams.id, users.id FROM teams, users WHERE login = 'bob' AND EXISTS (SELECT FROM this)`)
	press(ada, settings+"/access", "Add team", "team", "core", "role", "admin").Expect(ok, "@acme/core has admin access")
	press(bob, settings+"/access", "Remove core").Expect(ok, "no longer has a role", "Dashboard")

	robot := server.Stranger(t, "robot")
	const private = "-----BEGIN OPENSSH PRIVATE KEY-----\nc2VjcmV0\n-----END OPENSSH PRIVATE KEY-----"
	lacks(t, press(ada, settings+"/keys", "Add key", "key", private).Expect(422, "private key"), "c2VjcmV0")
	press(ada, settings+"/keys", "Add key", "key", robot.PublicKey(), "title", "CI", "write", "on").Expect(ok, "Can push")
	robot.Git(u.work.Dir, "push", u.origin(), "main:deployed").OK()
	ada.Get("/").Expect(ok, "A deploy key")
	press(ada, settings+"/keys", "Delete CI").Expect(ok, "No deploy keys")

	press(ada, settings, "Make public").Expect(ok, "is public now")
	press(ada, settings, "Rename", "name", "a b").Expect(422, "not a valid", `value="a b"`)
	press(ada, settings, "Rename", "name", "core").Expect(ok, "is now acme/core")
	press(ada, settings, "Transfer", "owner", "ada", "name", "mine").Expect(ok, "is now ada/mine")
	lacks(t, press(ada, settings, "Archive").Expect(ok, "was archived"), "/rename", "/transfer", "field-description")
	press(ada, settings, "Unarchive").Expect(ok, "can be changed again")
	press(ada, settings, "Delete this repository", "confirm", "mine").Expect(422, "Type ada/mine")
	press(ada, settings, "Delete this repository", "confirm", "ada/mine").Expect(ok, "Restore")
	lacks(t, bob.Get("/settings/repositories").Expect(ok), "ada/mine")
	u.SSH("repo create ada/mine").OK()
	taken := press(ada, "/settings/repositories", "Restore ada/mine").Expect(409, "already has")
	ada.Use(taken.Control("Restore"), url.Values{"name": {"first"}}).Expect(ok, "Restored ada/first", "trunk")
}

func TestOverviewsShowOnlyWhatTheViewerCanReadNow(t *testing.T) {
	t.Parallel()
	const ok = http.StatusOK
	server := harness.Start(t)
	u := newGitUser(t, server, server.User(t, "ada"), "acme/vault", overSSH)
	eve := server.User(t, "eve", harness.InOrg("other"))
	u.commit("Start")
	u.push("main").OK()
	u.SSH("repo create acme/site --public --description 100% of a_b").OK()
	u.SSH("repo collaborator add eve -R acme/vault").OK()
	u.SSH("issue create -R acme/vault --title Rotate the keys --assignee eve").OK()
	eve.SSH("issue create -R acme/site --title Leaked keys").OK()
	eve.SSH("repo star acme/vault").OK()
	eve.SSH("repo watch acme/site").OK()
	web, anyone := eve.Web(), server.Web(t)

	web.Get("/").Expect(ok, "Assigned to you", "Rotate the keys", "Opened by you", "Leaked keys", "pushed to", `href="/acme/vault"`)
	web.Get("/eve?tab=stars").Expect(ok, "acme/vault")
	web.Get("/search?q=keys").Expect(ok, "Rotate the keys", "Leaked keys")
	web.Get("/search?q=is:open+author:@me&type=issues").Expect(ok, "Leaked keys")
	web.Get("/search?q=is:mine").Expect(ok, "acme/vault")
	u.SSH("issue transfer 1 acme/vault -R acme/site").OK()
	u.SSH("repo collaborator remove eve -R acme/vault").OK()
	for _, viewer := range []*harness.Client{web, anyone} {
		for _, path := range []string{"/", "/eve", "/eve?tab=stars", "/ada", "/search", "/search?q=keys&type=issues", "/search?q=org:acme"} {
			lacks(t, viewer.Get(path).Expect(ok), "vault", "Rotate", "Leaked")
		}
	}

	anyone.Get("/ada").Expect(ok, `href="/acme"`)
	u.sql(`UPDATE org_members SET hidden = true FROM this`)
	lacks(t, web.Get("/ada").Expect(ok), `href="/acme"`)
	u.Web().Get("/ada").Expect(ok, `href="/acme"`, "Edit profile")

	for words, want := range map[string]string{
		"100%": "acme/site", "a_b": "acme/site", "@EVE": `href="/eve"`, "othe": "Organization", "eve@example.com": "No repository matches",
		"C++": "No repository matches", `foo("`: "No repository matches", "日本語": "No repository matches", "author:@me": "No repository matches",
	} {
		anyone.Get("/search?q="+url.QueryEscape(words)).Expect(ok, want)
	}
	anyone.Get("/search?type=issues&q=is:odd").Expect(ok, "No issue matches", "takes one of open")
	for _, path := range []string{"/search?q=eve&page=9", "/search?q=site&page=9", "/acme/site/stargazers?page=9", "/ada?page=9"} {
		anyone.Get(path).Expect(ok, "Nothing on this page")
	}
}
