package e2e

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"forge/test/harness"
)

func TestOrganizationPagesWithoutJavaScript(t *testing.T) {
	t.Parallel()
	k := startCompany(t)
	k.run(t, "settings", plainOrgSettings)
	k.run(t, "pins", plainOrgPins)
	k.run(t, "repositories", plainOrgRepositories)
	k.run(t, "people", plainOrgPeople)
	k.run(t, "invitations", plainOrgInvitations)
	k.run(t, "teams", plainOrgTeams)
	k.run(t, "private repositories", orgKeepsSecrets)
	k.run(t, "access", orgAccess)
}

// marked returns the markup that a page contains when the named field has an error.
func marked(field string) string { return `id="field-` + field + `-error"` }

func plainOrgSettings(t *testing.T, k company) {
	web := k.owner
	create := web.Get("/organizations/new").Control("Create organization")
	web.Use(create, fields("slug", "BOB", "display_name", "Kept")).Expect(409, marked("slug"), "is taken", `value="Kept"`)
	overview := web.Use(create, fields("slug", " Globex ", "display_name", "<b>Globex</b> 🌍")).Expect(200, "&lt;b&gt;Globex&lt;/b&gt; 🌍", "No repositories yet")

	page := web.Use(overview.Control("/organizations/Globex/settings/profile"), nil)
	save := page.Control("Save profile")
	for field, typed := range map[string]string{"website": "javascript:alert(1)", "billing_email": "nobody"} {
		web.Use(save, fields(field, typed, "description", "Not lost")).Expect(422, marked(field), `value="Not lost"`, `value="`+typed+`"`)
	}
	web.Use(save, fields("location", strings.Repeat("é", 101))).Expect(413, marked("location"), "101 characters")
	web.Use(save, fields("website", "example.com", "billing_email", "Ada <ada+bills@example.com>", "repo_creators", "owners")).
		Expect(200, `href="https://example.com"`, `value="ada+bills@example.com"`, `value="owners" checked`)
	expectAbsent(t, k.outsider.Get("/globex").Expect(200, "example.com"), "ada+bills")

	upload := page.Control("Upload")
	web.Use(upload, nil, harness.File{Field: "avatar", Name: "logo.png", Content: "%PDF-1.7"}).Expect(422, marked("avatar"), "not a PNG, JPEG, GIF or WebP image")
	page = web.Use(upload, nil, harness.File{Field: "avatar", Name: "logo.png", Content: logoPNG(t)}).Expect(200)
	picture := lastMatch(t, `/avatars/orgs/[^"]+`, page.Body)
	k.outsider.Get(picture).Expect(200)
	expectAbsent(t, web.Post("/organizations/globex/settings/profile/avatar/remove", nil).Expect(200), picture)
	k.ada.SSHInput(logoPNG(t), "org", "avatar", "set", "globex").OK()
	k.outsider.Get("/globex").Expect(200, "/avatars/orgs/")
	k.ada.SSH("org", "avatar", "remove", "globex").OK()
	expectAbsent(t, k.outsider.Get("/globex"), "/avatars/orgs/")

	web.Use(page.Control("Rename"), fields("slug", "settings")).Expect(422, marked("slug"), "reserved")
	page = web.Use(page.Control("Rename"), fields("slug", "globex")).Expect(200, "The name is globex now.")
	page = web.Use(page.Control("Rename"), fields("slug", "hooli")).Expect(200)
	if path := web.Get("/orgs/globex/repositories").Expect(200).URL.Path; path != "/orgs/hooli/repositories" {
		t.Errorf("the former name leads to %s", path)
	}
	web.Use(page.Control("Audit log"), nil).Expect(200, "renamed globex to hooli", "website, billing email, members can create repos")

	web.Use(page.Control("Delete this"), fields("confirm", "globex")).Expect(422, marked("confirm"))
	web.Use(page.Control("Delete this"), fields("confirm", "hooli")).Expect(200, "Deleted hooli")
	web.Get("/hooli").Expect(404)
}

// listed returns the names in a page's links that match, in order.
func listed(page harness.Page, pattern string) string {
	var names []string
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(page.Body, -1) {
		names = append(names, match[1])
	}
	return strings.Join(names, " ")
}

func expectListed(t *testing.T, page harness.Page, pattern, want string) {
	t.Helper()
	if got := listed(page.Expect(200), pattern); got != want {
		t.Errorf("%s lists %q, want %q", page.URL, got, want)
	}
}

const (
	pinCards = `<a class="truncate" href="/[^/]+/([^"]+)"`
	rowLinks = `<a class="row-title" href="[^"]*/([^"/]+)" data-row`
)

func plainOrgPins(t *testing.T, k company) {
	web := k.owner
	k.org("pinners")
	k.repos("pinners", "public", "a", "b", "c", "d", "e", "f", "g")
	k.repos("pinners", "private", "vault")
	k.measured(t, "pinners", "a", "", "Go", "", 1)
	expectListed(t, web.Get("/pinners"), pinCards, "a g f e d c")

	page := web.Use(web.Get("/pinners").Control("/pinners/pins"), nil)
	expectAbsent(t, page, "vault")
	page = web.Use(page.Control("Move up b"), fields("pins", "c", "pins", "b"))
	expectListed(t, web.Get("/pinners"), pinCards, "a g f e d c")
	save := page.Control("Save pins")
	expectListed(t, web.Use(save, nil), pinCards, "b c")

	web.Use(save, fields("pins", "a", "pins", "vault")).Expect(422, "only those can be pinned", `value="a" checked`)
	web.Use(save, map[string][]string{"pins": strings.Fields("a b c d e f g")}).Expect(422, "up to 6")
	k.exec(t, `UPDATE repos SET private = true WHERE name = 'b'`)
	expectListed(t, web.Get("/pinners"), pinCards, "c")
	expectListed(t, web.Post("/pinners/pins", nil).Expect(200, "Nothing is pinned"), pinCards, "")
	expectAbsent(t, k.member.Get("/pinners").Expect(200), "pinned", "Customize pins")
}

func plainOrgRepositories(t *testing.T, k company) {
	const path = "/orgs/many/repositories"
	web := k.owner
	k.org("many")
	for n := range 32 {
		k.repos("many", "public", fmt.Sprintf("r%02d", n))
	}
	k.repos("many", "private", "z_z")
	k.measured(t, "many", "r05", "100% of it", "C++", "tools", 9)

	first := web.Use(web.Get("/many").Control("View all repositories"), nil).Expect(200, `aria-current="page">1<`)
	expectListed(t, web.Use(first.Control("Next page"), nil), rowLinks, "r02 r01 r00")
	for query, want := range map[string]string{
		"sort=name&page=2": "r30 r31 z_z", "type=private": "z_z", "language=c%2B%2B": "r05", "q=100%25": "r05", "q=_": "z_z",
		"q=topic:tools": "r05", "q=r0&sort=stars&type=sources": "r05 r09 r08 r07 r06 r04 r03 r02 r01 r00", "type=forks": "", "page=9": "", "q=%22&page=abc": "",
	} {
		expectListed(t, web.Get(path+"?"+query), rowLinks, want)
	}
	web.Use(first.Control("Filter"), fields("language", "C++")).Expect(200, "commits in the last year", "MIT", `value="C++" selected`)
	web.Get(path+"?sort=size").Expect(422, "Use updated, name or stars")
}

func plainOrgPeople(t *testing.T, k company) {
	k.org("crew")
	page := k.member.Use(k.member.Get("/crew/people").Control("Hide it"), nil).Expect(200, "Only members see")
	expectListed(t, page, rowLinks, "ada bob")
	for _, path := range []string{"/crew", "/crew/people", "/crew/people?role=member", "/crew/people?query=b"} {
		expectAbsent(t, k.outsider.Get(path).Expect(200), "bob", `"counter">2<`)
	}
	k.member.Use(page.Control("Show it"), nil).Expect(200)
	for query, want := range map[string]string{"": "ada bob", "query=@BO": "bob", "query=owner": "ada", "role=member": "bob", "query=%25": "", "page=7": ""} {
		expectListed(t, k.server.Web(t).Get("/crew/people?"+query), rowLinks, want)
	}

	id := func(login string) string {
		return fmt.Sprint("/crew/people/", sqlValue[int64](t, k.db, `SELECT id FROM users WHERE login = '`+login+`'`))
	}
	const lastOwner = "ada is the last owner of crew"
	k.owner.Post(id("ada")+"/role", fields("role", "member")).Expect(409, lastOwner)
	k.owner.Post(id("ada")+"/remove", nil).Expect(409, lastOwner)
	walk(k.owner, "/crew/people", nil, "Leave", "Yes").Expect(409, lastOwner)
	k.owner.Post(id("eve")+"/remove", nil).Expect(404, "not a member")
	k.owner.Post("/crew/people/99999999999999999999/remove", nil).Expect(404)
	k.owner.Post(id("bob")+"/role", fields("role", "owner")).Expect(200)
	k.owner.Post("/crew/people/leave", nil).Expect(200, "You have left crew")
	expectListed(t, k.member.Get("/crew/people?role=owner"), rowLinks, "bob")

	codes := k.member.Get("/crew/people/join-codes")
	k.member.Use(codes.Control("Create join code"), fields("uses", "many")).Expect(422, marked("uses"), `value="many"`)
	codes = k.member.Use(codes.Control("Create join code"), fields("uses", "3")).Expect(200, "Used 0 of 3 times")
	code := strings.TrimPrefix(lastMatch(t, `join=[\w-]+`, codes.Body), "join=")
	expectAbsent(t, k.member.Get("/crew/people/join-codes"), code)
	k.member.Use(codes.Control("Revoke"), nil).Expect(200, "No join codes")
}

func plainOrgInvitations(t *testing.T, k company) {
	k.org("hosts")
	send := k.owner.Get("/hosts/people/invitations").Control("Send invitation")
	invite := func() string {
		k.owner.Use(send, fields("who", " @Eve ")).Expect(200, "Invited eve as member.")
		return k.smtp.Next(k.eve.Email).Link(t, "/invitations/")
	}
	refused := func(web *harness.Client, link string, status int, message string) {
		t.Helper()
		web.Get(link).Expect(status, message)
		web.Post(link+"/accept", nil).Expect(status, message)
	}
	k.owner.Use(send, fields("who", "bob")).Expect(409, marked("who"), "is a member of hosts already")
	k.owner.Use(send, fields("who", "nobody")).Expect(404, marked("who"), "give their mail address", `value="nobody"`)

	link := invite()
	k.owner.Use(send, fields("who", "@eve")).Expect(409, "invited to hosts already")
	k.server.Web(t).Get(link).Expect(200, "Sign in to answer")
	refused(k.member, link, 403, "This invitation is for someone else")
	refused(k.outsider, link[:len(link)-3], 404, "Check that the link is complete")
	k.owner.Use(k.owner.Get("/hosts/people/invitations").Control("Revoke eve"), nil).Expect(200, "No invitation is pending")
	refused(k.outsider, link, 409, "This invitation was revoked")

	link = invite()
	k.exec(t, `UPDATE org_invitations SET expires_at = now() - interval '1 second' WHERE state = 'pending'`)
	refused(k.outsider, link, 409, "This invitation has expired")

	link = invite()
	k.outsider.Use(k.outsider.Get("/hosts").Control("Decline"), nil).Expect(200, "Declined the invitation to hosts.", "hosts has none that you can see")
	refused(k.outsider, link, 409, "This invitation was declined")

	link = invite()
	k.outsider.Use(k.outsider.Get(link).Control("Accept"), nil).Expect(200, "You have joined hosts.")
	refused(k.outsider, link, 409, "accepted already")
}

func plainOrgTeams(t *testing.T, k company) {
	web := k.owner
	k.org("league")
	k.repos("league", "private", "api")
	create := web.Use(web.Get("/league/teams").Control("New team"), nil).Control("Create team")
	web.Use(create, fields("name", "🚀")).Expect(422, marked("name"), `value="🚀"`)
	parent := web.Use(create, fields("name", "New")).Expect(200, "@league/new")
	child := web.Use(create, fields("name", "Équipe Core", "parent", "new", "secret", "true")).Expect(200, "@league/equipe-core")
	expectListed(t, k.member.Get("/league/teams"), rowLinks, "new")
	k.member.Get(child.URL.Path).Expect(404)

	add := child.Control("Add to team")
	web.Use(add, fields("user", "nobody")).Expect(404, marked("user"))
	web.Use(add, fields("user", "eve")).Expect(422, marked("user"), "Invite them first")
	web.Use(add, fields("user", "bob", "role", "maintainer")).Expect(200)
	grant := web.Use(parent.Control("/new/repositories"), nil).Control("Grant access")
	web.Use(grant, fields("repo", "apu", "role", "read")).Expect(404, marked("repo"), `value="apu"`)
	k.member.Get("/league/api").Expect(404)
	grants := web.Use(grant, fields("repo", k.server.URL+"/league/api.git", "role", "triage")).Expect(200)
	k.member.Get(child.URL.Path+"/repositories").Expect(200, "triage, through new")
	k.member.Get("/league/api").Expect(200)
	web.Use(grants.Control("Remove api"), nil).Expect(200)
	k.member.Get("/league/api").Expect(404)

	settings := k.member.Get(child.URL.Path + "/settings")
	expectAbsent(t, settings, "Delete team", `name="parent"`)
	renamed := k.member.Use(settings.Control("Save settings"), fields("name", "Core")).Expect(200, "@league/core", "Part of", "Secret")
	k.member.Use(renamed.Control("/core/members/remove"), nil).Expect(200, "You have left @league/core")
	expectListed(t, walk(web, "/league/teams/new/settings", nil, "Delete team", "Yes"), rowLinks, "core")
}
