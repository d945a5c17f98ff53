package e2e

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"forge/test/browser"
	"forge/test/harness"
)

func TestRepositoryPagesInABrowser(t *testing.T) {
	t.Parallel()
	ada := harness.Start(t).User(t, "ada")
	tab := browser.As(t, ada)

	tab.Visit("/acme")
	tab.Follow("main .primary")
	tab.Fill("[name=name]", "api")
	tab.Fill("[name=description]", "The service behind our apps")
	tab.Click("[value=public]")
	tab.Audit("new-repository")
	tab.Follow("main .primary")
	tab.WaitPath("/acme/api")
	tab.WaitText(".command", "git remote add forge ssh://")
	tab.Audit("empty-repository")

	dir := ada.Checkout("acme/api")
	ada.Git(dir, "commit", "--allow-empty", "-m", "Serve <b>the first</b> request").OK()
	ada.Git(dir, "push", "origin", "HEAD:trunk").OK()
	tab.Visit("/acme/api")
	tab.WaitText("main", "Serve <b>the first</b> request")
	tab.WaitText("main", "trunk")
	tab.WaitText("main", ada.Git(dir, "rev-parse", "--short=7", "HEAD").OK())
	tab.Audit("repository")

	ada.Web().Post("/new", url.Values{"owner": {"acme"}, "name": {strings.Repeat("w", 100)}}).Expect(http.StatusOK)
	tab.Visit("/")
	tab.Audit("dashboard")
	tab.Press("jj")
	tab.WaitText(":focus", "acme/api")
	tab.Press("k")
	tab.Loading(func() { tab.Press(kb.Enter) })
	tab.Audit("long-name")

	tab.Visit("/acme")
	tab.Audit("organization")
	tab.Press("/")
	tab.Fill("main [name=q]:focus", "behind")
	tab.WaitPath("/acme?q=behind")
	tab.WaitGone(`[href^="/acme/www"]`)
	tab.WaitFor(`#results [href="/acme/api"]`)

	tab.Follow("[name=theme][value=dark]")
	tab.Wait(`getComputedStyle(document.documentElement).colorScheme === "dark"`)
	tab.Follow("[name=theme][value=system]")
	tab.Visit("/acme/nothing")
	tab.Audit("not-found")
}

func TestRepositoryPagesAsPlainForms(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	ada, eve := server.User(t, "ada").Web(), server.User(t, "eve", harness.InOrg("other")).Web()

	ada.Get("/new?owner=ACME").Expect(http.StatusOK, `value="acme" selected`)
	eve.Get("/new?owner=acme").Expect(http.StatusOK, `value="eve" selected`)
	form := url.Values{"owner": {"acme"}, "name": {"my vault"}, "description": {"Keeps <secrets>"}}
	ada.Post("/new", form).Expect(http.StatusUnprocessableEntity, "not a valid repository name", `value="my vault"`, `value="Keeps &lt;secrets&gt;"`)
	form.Set("name", "vault")
	eve.Post("/new", form).Expect(http.StatusForbidden, "Only members of acme")
	ada.Post("/new", form).Expect(http.StatusOK, "Private", "git push -u origin")
	ada.Post("/new", form).Expect(http.StatusConflict, "already has a repository")
	ada.Post("/new", url.Values{"owner": {"acme"}, "name": {"site"}, "visibility": {"public"}}).Expect(http.StatusOK, "Public")

	for _, outsider := range []*harness.Client{eve, server.Web(t)} {
		outsider.Get("/acme/vault").Expect(http.StatusNotFound)
		outsider.Get("/acme/site").Expect(http.StatusOK, "Nobody has pushed")
		for _, path := range []string{"/acme", "/search", "/search?q=acme"} {
			if page := outsider.Get(path).Expect(http.StatusOK, `href="/acme/site"`); strings.Contains(page.Body, "vault") {
				t.Errorf("%s shows a private repository to an outsider", path)
			}
		}
	}
	server.Web(t).Get("/").Expect(http.StatusOK, `href="/acme/site"`)
	ada.Get("/").Expect(http.StatusOK, `href="/acme/vault"`)
	eve.Get("/ada").Expect(http.StatusOK, "has none that you can see")
}
