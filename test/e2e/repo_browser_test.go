package e2e

import (
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"forge/test/browser"
	"forge/test/fixture"
	"forge/test/harness"
)

func TestTheLifeOfARepositoryInABrowser(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	ada, bob := newGitUser(t, server, server.User(t, "ada"), "acme/api", overSSH), server.User(t, "bob")
	ada.commitFile("main.go", "package main\n"+strings.Repeat("// Serves.\n", 67))
	ada.commitFile("run.sh", strings.Repeat("true\n", 50))
	ada.commitFile("LICENSE", string(fixture.Must(os.ReadFile(filepath.Join(harness.Root(t), "LICENSE")))(t)))
	ada.push("main").OK()
	for _, command := range []string{
		"repo edit acme/api --visibility public --add-topic go,http --description The service behind our apps",
		"repo collaborator add bob -R acme/api --role triage", "issue create -R acme/api --title Document the API limits",
	} {
		ada.SSH(command).OK()
	}
	for _, command := range []string{
		"issue create -R acme/api --title Login fails on Safari --label bug --assignee ada", "issue comment 1 -R acme/api --body On it", "repo fork acme/api",
	} {
		bob.SSH(command).OK()
	}
	ada.SSHInput(server.Stranger(t, "robot").PublicKey(), "repo deploy-key add -R acme/api --title Build server").OK()
	ada.sql(`INSERT INTO teams (org_id, slug) SELECT owner_org_id, 'core' FROM this WHERE parent_id IS NULL`)
	ada.Web().Post("/settings/profile", url.Values{"name": {"Ada"}, "bio": {"Keeps the API up"}, "location": {"London"}, "website": {"example.com"}})
	harness.Eventually(t, "the push is measured", func() bool { return ada.SSH("repo view acme/api --jq .primaryLanguage.name").OK() == "Go" })
	ada.SSH("repo view acme/api").Expect(0, "Go 75.0%, Shell 25.0%", "licence:\tMIT")

	tab := browser.As(t, ada.Person)
	tab.Visit("/acme/api")
	tab.WaitText(".language-shares", "75.0%")
	tab.Wait(`window.stayed = true`)
	tab.Click("#star")
	tab.WaitText("#star", "Unstar")
	tab.WaitText("#star-count", "1 star")
	tab.Click("#repo-actions summary")
	tab.Audit("repository-watch-menu")
	tab.Click("[value=ignore]")
	tab.WaitText("#repo-actions summary", "Ignoring")
	tab.WaitGone("#repo-actions .menu-panel")
	tab.Click("#repo-actions summary")
	tab.Click("[value=all]")
	tab.WaitText("#repo-actions summary", "Watching")
	tab.Wait(`window.stayed`)

	tab.Visit("/acme/api/fork")
	for _, label := range []string{"Star", "Unstar"} {
		tab.Click("#star")
		tab.Wait(`document.getElementById("star").innerText.trim() === "` + label + `"`)
	}
	tab.Audit("fork-form")
	tab.Follow("main .primary")
	tab.WaitText(".forked-from", "acme/api")
	tab.Follow(`.tabs [href$="/settings"]`)
	tab.Audit("repository-settings")
	tab.Fill("[name=confirm]", "ada/api")
	tab.Follow(`[action$="/delete"] button`)
	tab.Audit("deleted-repositories")
	tab.Follow(`[action*="/restore"] button`)
	tab.WaitPath("/ada/api")

	tab.Visit("/acme/api/settings/access")
	tab.Follow(`[action$="/teams"] .primary`)
	tab.Click(`.row:has([href="/bob"]) summary`)
	tab.Follow(`.row:has([href="/bob"]) [name=role][value=write]`)
	tab.WaitText("main", "bob has write access")
	tab.Audit("repository-access")

	tab.Visit("/search")
	tab.Fill("main [name=q]", "safari")
	tab.WaitText("#results", "Login fails on Safari")
	tab.WaitPath("/search?q=safari")
	for name, path := range map[string]string{
		"deploy-keys": "/acme/api/settings/keys", "stargazers": "/acme/api/stargazers", "busy-dashboard": "/", "profile": "/ada",
		"search-repositories": "/search?q=api", "search-people": "/search?q=a&type=users",
	} {
		tab.Visit(path)
		tab.Audit(name)
	}
}
