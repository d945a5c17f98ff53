package e2e

import (
	"encoding/json"
	"net/http"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"forge/test/browser"
	"forge/test/harness"
	"forge/test/smtpd"
)

// keepMail saves a mail's HTML part beside the screenshots, if those are being taken.
func keepMail(t *testing.T, name string, mail smtpd.Mail) smtpd.Mail {
	t.Helper()
	if folder := os.Getenv("SCREENSHOTS"); folder != "" {
		if err := os.WriteFile(filepath.Join(folder, name+".html"), []byte(mail.HTML), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return mail
}

func TestSignupByMail(t *testing.T) {
	t.Parallel()
	smtp := smtpd.Start(t)
	server := harness.Start(t, harness.WithEnv("FORGE_SIGNUP=open", "FORGE_SMTP_URL="+smtp.URL(), "FORGE_MAIL_FROM=Acme Forge <forge@example.com>", "FORGE_METRICS_ADDR=127.0.0.1:0"))
	server.User(t, "root")

	t.Run("in a browser, and a forgotten password", func(t *testing.T) {
		tab := browser.Open(t, server.URL)
		tab.Visit("/login")
		tab.Follow(`main [href="/signup"]`)
		tab.Fill("[name=login]", "ada")
		tab.Fill("[name=email]", "Ada <ada@example.com>")
		tab.Fill("[name=password]", "correct horse battery")
		tab.Fill("[name=join]", "AAAA-BBBB")
		tab.Follow("main .primary")
		tab.WaitText("#field-join-error", "join code is wrong")
		tab.Audit("signup")
		tab.Fill("[name=password]", "correct horse battery")
		tab.Fill("[name=join]", "")
		tab.Fill("[name=org]", "engines")
		tab.Follow("main .primary")
		tab.WaitText("main", "on its way to ada@example.com")
		tab.Audit("signup-waiting")

		mail := keepMail(t, "mail-confirm", smtp.Next("ada@example.com"))
		if from := mail.Header.Get("From"); from != `"Acme Forge" <forge@example.com>` {
			t.Errorf("the mail is from %s", from)
		}
		link := mail.Link(t, "/signup/confirm/")
		tab.Visit(link)
		tab.Audit("signup-confirm")
		tab.Follow("main .primary")
		tab.WaitText(".notice", "Your account is ready")
		tab.Visit(link)
		tab.WaitText(".notice", "used already")
		tab.Audit("signup-dead-link")

		tab.Visit("/password/reset")
		tab.Fill("[name=login]", "ada")
		tab.Audit("reset-request")
		tab.Follow("main .primary")
		reset := keepMail(t, "mail-reset", smtp.Next("ada@example.com")).Link(t, "/password/reset/")
		tab.Visit(reset)
		tab.Fill("[name=password]", "a different one")
		tab.Audit("reset")
		tab.Follow("main .primary")
		tab.WaitPath("/login")
		server.Web(t).Post("/login", url.Values{"login": {"ada"}, "password": {"a different one"}}).Expect(http.StatusOK, "Signed in as")
		for _, secret := range []string{path.Base(link), path.Base(reset)} {
			if strings.Contains(server.Log(), secret) {
				t.Errorf("the log holds the secret of a link")
			}
		}
	})

	t.Run("over SSH, while the mail server is down", func(t *testing.T) {
		bob := server.Stranger(t, "bob")
		smtp.Stop()
		harness.Run(t, bob.Command("ssh", "new@forge", "signup", "bob", "--email", bob.Email, "--create-org", "bobs")).Expect(0, "on its way to "+bob.Email)
		bob.SSH("whoami").Expect(255)
		harness.Eventually(t, "the mail is put off", func() bool { return strings.Contains(server.Log(), "trying again in") })
		smtp.Resume()
		server.Web(t).Post(smtp.Next(bob.Email).Link(t, "/signup/confirm/"), nil).Expect(http.StatusOK, "Your account is ready")
		bob.SSH("whoami", "--json").Expect(0, `"bobs"`)
	})

	t.Run("is logged and counted", func(t *testing.T) {
		var serving struct{ Metrics string }
		for line := range strings.Lines(server.Log()) {
			_ = json.Unmarshal([]byte(line), &serving)
		}
		response, err := http.Get("http://" + serving.Metrics + "/metrics")
		if err != nil {
			t.Fatal(err)
		}
		figures := new(strings.Builder)
		_ = response.Write(figures)
		for _, want := range []string{`forge_signups_total{outcome="completed"} 2`, `forge_mail_total{outcome="refused"} 0`} {
			if !strings.Contains(figures.String(), want) {
				t.Errorf("the metrics lack %s", want)
			}
		}
		if !regexp.MustCompile(`"login":"ada".*"outcome":"refused"`).MatchString(server.Log()) {
			t.Error("the log does not tell that ada was refused")
		}
	})
}

func TestSignupByInvitationOrCode(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	server.User(t, "ada")
	if _, err := server.DB(t).Exec(`
		INSERT INTO join_codes (org_id, hash, hint, role, max_uses) SELECT id, sha256('AAAABBBB'), 'AAAA', 'member', 2 FROM orgs;
		INSERT INTO org_invitations (org_id, token_hash, email, role, state, expires_at)
		SELECT id, sha256(token::bytea), token || '@example.com', 'member', state, now() + days * interval '1 day' FROM orgs,
			(VALUES ('good', 'pending', 7), ('late', 'pending', -1), ('gone', 'revoked', 7)) invitations (token, state, days)`); err != nil {
		t.Fatal(err)
	}

	bob := server.Stranger(t, "bob")
	signUp := func(way ...string) harness.Result {
		return harness.Run(t, bob.Command("ssh", append([]string{"new@forge", "signup", "bob", "--email", bob.Email}, way...)...))
	}
	signUp("--create-org", "bobs").Expect(1, "by invitation")
	signUp("--join", "AAAA-BBBC").Expect(1, "join code is wrong")
	signUp("--join", "aaaa bbbb").Expect(0, "Welcome, bob")
	bob.SSH("whoami", "--json").Expect(0, `"acme"`)

	form := url.Values{"login": {"cy"}, "email": {"cy@example.com"}, "password": {"correct horse"}, "join": {"aaaa-bbbb"}}
	server.Web(t).Get("/signup?join=AAAA-BBBB").Expect(http.StatusOK, `value="AAAA-BBBB"`)
	server.Web(t).Post("/signup", form).Expect(http.StatusOK, "Your account is ready", "Signed in as")
	form.Set("login", "dee")
	server.Web(t).Post("/signup", form).Expect(http.StatusForbidden, "used up", `value="dee"`)

	tab := browser.Open(t, server.URL)
	for token, message := range map[string]string{"late": "expired", "gone": "revoked", "typo": "no such invitation"} {
		tab.Visit("/signup?invitation=" + token)
		tab.WaitText(".notice", message)
	}
	tab.Visit("/signup?invitation=good")
	tab.WaitText("main", "invited to acme")
	tab.Fill("[name=login]", "dee")
	tab.Fill("[name=password]", "correct horse")
	tab.Audit("signup-invited")
	tab.Follow("main .primary")
	tab.Visit("/settings/emails")
	tab.WaitText(".row", "good@example.com")
	tab.WaitGone(".badge.tone-danger")
}
