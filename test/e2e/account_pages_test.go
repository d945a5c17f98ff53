package e2e

import (
	"net/http"
	"net/url"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"forge/test/browser"
	"forge/test/harness"
)

func TestFirstRunPagesInABrowser(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	ada, tab := server.Stranger(t, "ada"), browser.Open(t, server.URL)

	tab.Visit("/")
	tab.WaitPath("/setup")
	tab.Visit("/setup?code=" + server.SetupCode())
	tab.Fill("[name=login]", "ada")
	tab.Fill("[name=email]", "Ada <ada@example.com>")
	tab.Fill("[name=password]", "correct horse battery")
	tab.Fill("[name=org]", "acme inc")
	tab.Follow("main .primary")
	tab.WaitFor(`[name=org][aria-invalid][value="acme inc"]:focus`)
	tab.Audit("setup")
	tab.Fill("[name=password]", "correct horse battery")
	tab.Fill("[name=org]", "acme")
	tab.Follow("main .primary")
	tab.WaitText(".notice", "Your site is ready")

	tab.Fill("[name=key]", ada.PublicKey())
	tab.Loading(func() { tab.Press(kb.Enter, kb.ModifierCtrl) })
	tab.WaitText(".row", "SHA256:")
	tab.Audit("keys")

	tab.Follow(`.sidenav [href="/settings/tokens"]`)
	tab.Fill("[name=name]", "laptop")
	tab.Follow("main .primary")
	tab.WaitText("#new-token", "forge_")
	tab.Copy("#new-token .copy")
	tab.Audit("tokens")

	tab.Click("#user-menu summary")
	tab.Follow(`[action="/logout"] button`)
	tab.Follow(`.topbar [href^="/login"]`)
	tab.Audit("login")

	tab.Visit(ada.SSH("login").OK())
	tab.Audit("login-link")
	tab.Follow("main .primary")
	tab.WaitText("h2", "Your organizations")
}

func TestAccountPagesAsPlainForms(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	server.Web(t).Post("/setup", url.Values{"login": {"eve"}, "setup_code": {"WRONG"}}).Expect(http.StatusForbidden, "setup code is wrong", `value="eve"`)
	ada := server.User(t, "ada")
	server.Web(t).Get("/setup").Expect(http.StatusOK, "set up already")

	t.Run("sign in, go back, sign out", func(t *testing.T) {
		web := server.Web(t)
		web.Get("/settings/tokens").Expect(http.StatusOK, `name="return_to" value="/settings/tokens"`)
		form := url.Values{"login": {" @Ada "}, "password": {"wrong"}, "return_to": {"/settings/tokens"}}
		web.Post("/login", form).Expect(http.StatusUnauthorized, "is wrong", `value=" @Ada "`, `value="/settings/tokens"`)
		form.Set("password", ada.Password)
		page := web.Post("/login", form).Expect(http.StatusOK, "Create a token")

		cookies := web.HTTP.Jar.Cookies(page.URL)
		web.Post("/logout", nil).Expect(http.StatusOK, "You are signed out.")
		web.HTTP.Jar.SetCookies(page.URL.ResolveReference(&url.URL{Path: "/"}), cookies)
		web.Get("/settings/tokens").Expect(http.StatusOK, "<h1>Sign in</h1>")
	})

	t.Run("a link works once, and looking does not spend it", func(t *testing.T) {
		link, web := ada.With(t).SSH("login").OK(), server.Web(t)
		web.Get(link).Expect(http.StatusOK, "Sign in as ada")
		web.Post(link, nil).Expect(http.StatusOK, "Your organizations")
		server.Web(t).Post(link, nil).Expect(http.StatusNotFound, "used already")
	})

	t.Run("keys", func(t *testing.T) {
		web, laptop := ada.With(t).Web(), server.Stranger(t, "laptop")
		private, err := os.ReadFile(laptop.KeyFile)
		if err != nil {
			t.Fatal(err)
		}
		page := web.Post("/settings/keys", url.Values{"key": {string(private)}, "title": {"work"}}).Expect(http.StatusUnprocessableEntity, "private key", `value="work"`)
		if secret := strings.Split(string(private), "\n")[3]; strings.Contains(page.Body+server.Log(), secret) {
			t.Error("the private key was shown back or logged")
		}
		web.Post("/settings/keys", url.Values{"key": {"not a key"}}).Expect(http.StatusUnprocessableEntity, "not a key</textarea>", `aria-invalid="true"`)
		page = web.Post("/settings/keys", url.Values{"key": {"\r\n" + laptop.PublicKey() + "\r\n"}, "title": {"<b>"}}).Expect(http.StatusOK, "Added 1 key.", "&lt;b&gt;")
		laptop.SSH("whoami").Expect(0, "ada")
		web.Post(lastMatch(t, `/settings/keys/\d+/delete`, page.Body), nil).Expect(http.StatusOK, "Deleted the key “&lt;b&gt;”.")
		laptop.SSH("whoami").Expect(255)
	})

	t.Run("a token is shown once", func(t *testing.T) {
		web, form := ada.With(t).Web(), url.Values{"name": {"ci"}, "scope": {"read"}, "expires": {"never"}}
		page := web.Post("/settings/tokens", form).Expect(http.StatusOK, "Never expires")
		secret, revoke := lastMatch(t, `forge_\w+`, page.Body), lastMatch(t, `/settings/tokens/\d+/delete`, page.Body)
		if again := web.Post("/settings/tokens", form).Expect(http.StatusConflict, `value="read" checked`); strings.Contains(again.Body, secret) {
			t.Error("the token was shown twice")
		}
		server.User(t, "bob").Web().Post(revoke, nil).Expect(http.StatusNotFound)
		web.Post(revoke, nil).Expect(http.StatusOK, "Revoked the token “ci”.")
	})

	t.Run("theme", func(t *testing.T) {
		web := server.Web(t)
		web.Post("/settings/theme", url.Values{"theme": {"dark"}, "return_to": {"/acme"}}).Expect(http.StatusOK, `data-theme="dark"`, "<title>acme")
		web.Post("/settings/theme", url.Values{"theme": {"plaid"}}).Expect(http.StatusOK, `data-theme="system"`)
	})
}

func lastMatch(t *testing.T, pattern, text string) string {
	t.Helper()
	matches := regexp.MustCompile(pattern).FindAllString(text, -1)
	if len(matches) == 0 {
		t.Fatalf("nothing matches %s in\n%s", pattern, text)
	}
	return matches[len(matches)-1]
}
