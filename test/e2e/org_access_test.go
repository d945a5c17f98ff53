package e2e

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"forge/test/harness"
)

// orgKeepsSecrets checks that outsiders and plain members see the same pages, byte for byte, whether or not private
// repositories exist.
func orgKeepsSecrets(t *testing.T, k company) {
	k.org("quiet")
	k.repos("quiet", "public", "site")
	k.measured(t, "quiet", "site", "The website", "Go", "web", 2)
	k.owner.Post("/quiet/teams", fields("name", "ops")).Expect(200)
	anonymous, ages := k.server.Web(t), regexp.MustCompile(`data-relative>[^<]*`)
	seen := func(clients []*harness.Client, people ...*harness.Person) []string {
		var all []string
		for _, client := range clients {
			for _, path := range []string{
				"/quiet", "/quiet?q=vault", "/quiet/people", "/orgs/quiet/repositories", "/orgs/quiet/repositories?type=private",
				"/orgs/quiet/repositories?language=Haskell", "/orgs/quiet/repositories?q=topic:merger", "/orgs/quiet/repositories?page=2",
			} {
				all = append(all, ages.ReplaceAllString(client.Get(path).Expect(200).Body, ""))
			}
		}
		for _, person := range people {
			all = append(all, person.SSH("org", "view", "quiet", "--json").OK(), person.SSH("org", "pin", "list", "quiet").OK())
		}
		return all
	}
	unprivileged := func() []string {
		return append(seen([]*harness.Client{anonymous, k.outsider, k.member}, k.eve, k.bob),
			k.member.Get("/quiet/teams/ops/repositories").Expect(200).Body, k.bob.SSH("team", "view", "quiet/ops").OK())
	}
	before := unprivileged()

	for n := range 31 {
		k.repos("quiet", "private", fmt.Sprint("vault", n))
	}
	k.measured(t, "quiet", "vault30", "The merger", "Haskell", "merger web", 50)
	k.owner.Post("/quiet/teams/ops/repositories", fields("repo", "vault30", "role", "read")).Expect(200)
	for i, after := range unprivileged() {
		if after != before[i] {
			t.Errorf("a private repository changed\n%s\ninto\n%s", before[i], after)
		}
	}

	k.owner.Get("/quiet").Expect(200, `"counter">32<`, "Haskell", "topic%3Amerger")
	k.owner.Post("/quiet/teams/ops/members", fields("user", "bob")).Expect(200)
	granted := k.member.Get("/quiet").Expect(200, `Repositories <span class="counter">2<`, "Haskell")
	expectListed(t, granted, rowLinks, "vault30 site")
	expectListed(t, granted, pinCards, "site")
}

// orgAccess tries every owner-only page and form as a non-owner, and then as a suspended owner.
func orgAccess(t *testing.T, k company) {
	k.org("guarded")
	k.repos("guarded", "public", "api")
	k.owner.Post("/guarded/teams", fields("name", "core")).Expect(200)
	k.owner.Post("/guarded/teams/core/members", fields("user", "ada")).Expect(200)
	k.owner.Post("/guarded/teams/core/repositories", fields("repo", "api", "role", "read")).Expect(200)
	k.owner.Post("/guarded/people/invite", fields("who", "zoe@example.com")).Expect(200)
	k.owner.Post("/guarded/people/join-codes", nil).Expect(200)
	const settings = "/organizations/guarded/settings"
	reads := []string{settings + "/profile", settings + "/audit-log", "/guarded/people/invitations", "/guarded/people/join-codes"}
	forms := []string{"/guarded/pins", "/orgs/guarded/new-team", "/guarded/teams/core/settings"}
	bob := fmt.Sprint("/guarded/people/", sqlValue[int64](t, k.db, `SELECT id FROM users WHERE login = 'bob'`))
	changes := []string{
		"/guarded/pins", "/guarded/people/invite", "/guarded/people/invitations/revoke", bob + "/role", bob + "/remove", "/guarded/people/join-codes",
		fmt.Sprint("/guarded/people/join-codes/", sqlValue[int64](t, k.db, `SELECT max(id) FROM join_codes`), "/revoke"),
		settings + "/profile", settings + "/profile/avatar/remove", settings + "/rename", settings + "/delete",
		"/guarded/teams", "/guarded/teams/core/settings", "/guarded/teams/core/delete", "/guarded/teams/core/members",
		"/guarded/teams/core/members/remove", "/guarded/teams/core/repositories/remove",
	}
	typed := fields("who", "zoe@example.com", "role", "", "slug", "taken-over", "confirm", "guarded", "name", "x", "location", "x", "user", "ada", "repo", "api")
	const logged = `SELECT count(*) FROM audit_log`
	entries := sqlValue[int64](t, k.db, logged)
	tryChanges := func(client *harness.Client, status func(path string) int, texts ...string) {
		t.Helper()
		for _, path := range changes {
			client.Post(path, typed).Expect(status(path), texts...)
		}
		const grant, avatar = "/guarded/teams/core/repositories", settings + "/profile/avatar"
		client.Post(grant, fields("repo", "api", "role", "admin")).Expect(status(grant), texts...)
		client.Upload(avatar, nil, harness.File{Field: "avatar", Name: "a.png", Content: logoPNG(t)}).Expect(status(avatar), texts...)
	}
	forbidden := func(string) int { return 403 }
	teamsUnknown := func(path string) int {
		if strings.Contains(path, "/teams/core") {
			return 404
		}
		return 403
	}

	anonymous := k.server.Web(t)
	for _, path := range slices.Concat(reads, forms) {
		k.member.Get(path).Expect(403)
		k.outsider.Get(path).Expect(teamsUnknown(path))
		anonymous.Get(path).Expect(200, `action="/login"`)
	}
	k.outsider.Get("/guarded/teams").Expect(403, "Only members")
	k.owner.Get("/ada/people").Expect(404)
	tryChanges(k.member, forbidden)
	tryChanges(k.outsider, teamsUnknown)

	k.exec(t, `UPDATE orgs SET suspended_at = now() WHERE slug = 'guarded'`)
	for _, path := range reads {
		k.owner.Get(path).Expect(200, "This organization is suspended")
	}
	expectAbsent(t, k.owner.Get("/guarded").Expect(200), "Customize pins", "/new?owner=guarded", "Invite someone")
	tryChanges(k.owner, forbidden, "suspended")
	if now := sqlValue[int64](t, k.db, logged); now != entries {
		t.Errorf("%d refused changes were made", now-entries)
	}
}
