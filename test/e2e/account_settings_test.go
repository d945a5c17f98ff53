package e2e

import (
	"bytes"
	"image"
	"image/png"
	"mime/multipart"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"forge/test/browser"
	"forge/test/fixture"
	"forge/test/harness"
	"forge/test/smtpd"
)

func postAvatar(t *testing.T, web *harness.Client, path string, file []byte) harness.Page {
	t.Helper()
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	fixture.Must(fixture.Must(form.CreateFormFile("avatar", "me.png"))(t).Write(file))(t)
	fixture.OK(t, form.Close())
	request := web.Request(http.MethodPost, path, &body)
	request.Header.Set("Content-Type", form.FormDataContentType())
	return web.Do(request)
}

func TestSettingsPages(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	ada, bob := server.User(t, "ada"), server.User(t, "bob")

	t.Run("in a browser", func(t *testing.T) {
		other, tab := ada.With(t).Web(), browser.As(t, ada)
		tab.Visit("/settings")
		tab.Fill("[name=name]", "Ada Lovelace")
		tab.Fill("[name=website]", "javascript:alert(1)")
		tab.Follow("main .primary")
		tab.WaitText("#field-website-error", "not a web address")
		tab.Fill("[name=website]", "example.com")
		tab.Follow("main .primary")
		tab.WaitFor(`[name=website][value="https://example.com"]`)
		tab.Audit("settings-profile")

		tab.Visit("/settings/emails")
		tab.Fill("#field-email", "ada.lovelace@analytical-engines.example")
		tab.Follow("main .primary")
		tab.WaitText(".row", "Not verified")
		tab.Audit("settings-emails")
		var files []string
		harness.Eventually(t, "the mail is in the folder", func() bool {
			files, _ = filepath.Glob(filepath.Join(server.DataDir, "mail", "*.eml"))
			return len(files) > 0
		})
		mail := fixture.Must(smtpd.Parse(bytes.NewReader(fixture.Must(os.ReadFile(files[0]))(t))))(t)
		tab.Visit(mail.Link(t, "/settings/emails/verify/"))
		tab.Follow("main .primary")
		tab.Follow(`[formaction$="/primary"]`)
		ada.With(t).SSH("whoami", "--json").Expect(0, "analytical-engines")

		fixture.Must(server.DB(t).Exec(`UPDATE sessions SET user_agent = 'Mozilla/5.0 (Linux; Android 14) AppleWebKit/537.36 Chrome/126.0 Mobile Safari/537.36'`))(t)
		tab.Visit("/settings/sessions")
		tab.WaitText(".row", "Chrome on Android")
		tab.Audit("settings-sessions")
		tab.Follow(".row .danger")
		other.Get("/settings").Expect(http.StatusOK, "<h1>Sign in</h1>")

		ada.With(t).SSH("repo", "create", "ada/notes").OK()
		for _, page := range []string{"account", "organizations", "password", "two-factor"} {
			tab.Visit("/settings/" + page)
			tab.Audit("settings-" + page)
		}
		secret := browser.Eval[string](tab, `document.querySelector("[name=secret]").value`)
		tab.Fill("[name=code]", fixture.Must(totp.GenerateCode(secret, time.Now()))(t))
		tab.Fill("[name=current_password]", ada.Password)
		tab.Follow("main .primary")
		recovery := browser.Eval[string](tab, `document.querySelector(".recovery-codes code").innerText`)
		tab.Audit("settings-recovery-codes")

		tab.Click("#user-menu summary")
		tab.Follow(`[action="/logout"] button`)
		tab.Visit("/settings/two-factor")
		tab.Fill("[name=login]", "ada")
		tab.Fill("[name=password]", ada.Password)
		tab.Follow("main .primary")
		tab.Fill("[name=code]", "000000")
		tab.Follow("main .primary")
		tab.Audit("login-code")
		tab.Fill("[name=code]", recovery)
		tab.Follow("main .primary")
		tab.WaitText(".notice", "9 recovery codes left")
		tab.Fill("[name=current_password]", ada.Password)
		tab.Follow("main .danger")
		tab.WaitText(".notice", "is off")
	})

	t.Run("as plain forms", func(t *testing.T) {
		web := bob.With(t).Web()
		var picture bytes.Buffer
		fixture.OK(t, png.Encode(&picture, image.NewGray(image.Rect(0, 0, 30, 20))))
		postAvatar(t, web, "/settings/profile/avatar", []byte("%PDF-1.7")).Expect(http.StatusUnprocessableEntity, "not a PNG, JPEG, GIF or WebP")
		page := postAvatar(t, web, "/settings/profile/avatar", picture.Bytes()).Expect(http.StatusOK, "Changed your picture")
		avatar := regexp.MustCompile(`/avatars/[^"]+`).FindString(page.Body)
		fixture.Equal(t, server.Web(t).Get(avatar).Expect(http.StatusOK).Header.Get("Content-Type"), "image/png")
		web.Post("/settings/profile/avatar/remove", nil).Expect(http.StatusOK, "Removed")
		web.Get(avatar).Expect(http.StatusNotFound)

		web.Post("/settings/password", url.Values{"current_password": {"wrong"}, "password": {"a new password"}}).Expect(http.StatusUnprocessableEntity, "not your current password")
		web.Post("/settings/password", url.Values{"current_password": {bob.Password}, "password": {"a new password"}}).Expect(http.StatusOK, "Saved your password")
		web.Post("/settings/account/rename", url.Values{"login": {"Acme"}}).Expect(http.StatusConflict, "is taken", `value="Acme"`)
		web.Post("/settings/account/rename", url.Values{"login": {"robert"}}).Expect(http.StatusOK, "Your user name is robert")
		fixture.Equal(t, web.Get("/bob").URL.Path, "/robert")
		web.Post("/settings/organizations/acme/leave", nil).Expect(http.StatusOK, "robert-org")
	})
}

func TestAdminPages(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	ada, bob, eve := server.User(t, "ada", harness.AsAdmin()), server.User(t, "bob"), server.User(t, "eve", harness.InOrg("eves"))
	bob.SSH("repo", "create", "bob/diary").OK()
	ada.SSH("repo", "create", "acme/api", "--public").OK()

	// Each front end is tried with a credential that was created before the account was stopped.
	stopped := func(person *harness.Person, stop func(web *harness.Client), sshStatus int, reason string) {
		web, remote := person.Web(), person.HTTPRemote(person.Name+"/diary")
		person.Git(".", "ls-remote", remote).OK()
		stop(person.Web())
		web.Get("/settings").Expect(http.StatusOK, "<h1>Sign in</h1>")
		person.SSH("whoami").Expect(sshStatus, reason)
		person.Git(".", "ls-remote", "forge:acme/api.git").Expect(128, reason)
		person.Git(".", "ls-remote", remote).Expect(128, reason)
	}
	admin := ada.Web()
	bob.Web().Get("/admin/users").Expect(http.StatusNotFound)
	bob.Web().Post("/admin/users/eve/suspend", nil).Expect(http.StatusNotFound)
	stopped(bob, func(*harness.Client) {
		admin.Post("/admin/users/bob/suspend", nil).Expect(http.StatusOK, "Suspended bob")
	}, 1, "suspended")
	eve.SSH("repo", "create", "eve/diary").OK()
	eve.SSH("issue", "create", "-R", "acme/api", "--title", "Stays").OK()
	stopped(eve, func(web *harness.Client) {
		web.Post("/settings/account/delete", url.Values{"confirmation": {"eve"}, "current_password": {eve.Password}}).Expect(http.StatusOK, "account is deleted")
	}, 255, "")
	admin.Get("/acme/api/issues/1").Expect(http.StatusOK, "ghost")

	tab := browser.As(t, ada)
	tab.Visit("/admin")
	tab.Click(".row summary")
	tab.Audit("admin-users")
	tab.Follow(`[action$="/bob/unsuspend"] button`)
	bob.SSH("whoami").OK()
	tab.Click(".row summary")
	tab.Follow(`[action$="/bob/view"] button`)
	tab.Visit("/bob/diary")
	tab.WaitText(".viewing", "as bob, read-only")
	tab.Audit("admin-viewing")
	tab.Visit("/settings/profile")
	tab.Follow("main .primary")
	tab.WaitText("main", "Switch on write mode to do that")
	tab.Follow(".viewing [value=write]")
	tab.Follow("main .primary")
	tab.WaitText(".notice", "Saved your profile")
	tab.Follow(".viewing [formaction]")
	tab.Visit("/admin/audit-log")
	tab.WaitText(".row", "ada, as bob, sent a form to /settings/profile")
	tab.Audit("admin-audit-log")

	tab.Visit("/admin/organizations")
	tab.Follow(`[action$="/acme/suspend"] button`)
	tab.Audit("admin-organizations")
	tab.Follow(`[action$="/restore"]:has([value=eves]) button`)
	tab.WaitText("main", "Name a new owner")
	tab.Audit("admin-restore")
	tab.Fill("[name=owner]", "bob")
	tab.Follow("main .primary")
	tab.WaitText(".notice", "Restored eves")

	db := server.DB(t)
	fixture.Must(db.Exec(`INSERT INTO domain_events (kind, queue, repo_id, state, attempts, last_error) VALUES ('repo.purged', 'slow', 999, 'failed', 12, 'input/output error')`))(t)
	tab.Visit("/admin/queues")
	tab.WaitText(".row", "input/output error")
	tab.Audit("admin-queues")
	handled := func() bool {
		return sqlValue[bool](t, db, `SELECT bool_and(state = 'done') FROM domain_events WHERE repo_id = 999`)
	}
	tab.Follow(".row button")
	harness.Eventually(t, "the event is handled", handled)

	fixture.Must(db.Exec(`INSERT INTO domain_events (kind, queue, repo_id, state, attempts, last_error)
		SELECT 'repo.purged', 'slow', 999, 'failed', 12, 'input/output error' FROM generate_series(1, 2)`))(t)
	walk(admin, "/admin/queues", nil, "/admin/queues/retry").Expect(http.StatusOK, "run again in a moment")
	harness.Eventually(t, "both events are handled", handled)
}

func TestAnOperatorRescuesAnAccount(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	ada := server.User(t, "ada")
	before := ada.Web()
	enable := before.Get("/settings/two-factor").Control("Turn on")
	code := fixture.Must(totp.GenerateCode(enable.Values.Get("secret"), time.Now()))(t)
	before.Use(enable, fields("code", code, "current_password", ada.Password)).Expect(http.StatusOK, "recovery-codes")
	reset := func(stdin string, flags ...string) harness.Result {
		cmd := server.Command(append([]string{"admin", "user", "reset-password", "ada", "--password-stdin"}, flags...)...)
		cmd.Stdin = strings.NewReader(stdin)
		return harness.Run(t, cmd)
	}
	signIn := func(password string) harness.Page {
		return server.Web(t).Post("/login", fields("login", "ada", "password", password))
	}

	reset("short\n", "--disable-totp").Expect(1, "it needs 8")
	reset("").Expect(1, "needs the password")
	signIn(ada.Password).Expect(http.StatusOK, `name="code"`)

	reset("\uFEFFa new password \r\n").Expect(0, "Set the password of ada")
	before.Get("/settings").Expect(http.StatusOK, "<h1>Sign in</h1>")
	signIn(ada.Password).Expect(http.StatusUnauthorized)
	signIn("a new password ").Expect(http.StatusOK, `name="code"`)

	reset("another password", "--disable-totp").OK()
	signIn("another password").Expect(http.StatusOK, "Signed in as")
}
