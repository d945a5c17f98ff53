package e2e

import (
	"net/http"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"forge/test/fixture"
	"forge/test/harness"
)

// enableSecondFactor turns on two-factor sign-in, and returns the app's secret and one recovery code.
func enableSecondFactor(t *testing.T, person *harness.Person) (secret, recoveryCode string) {
	t.Helper()
	web := person.Web()
	form := web.Get("/settings/two-factor").Control("Turn on")
	secret = form.Values.Get("secret")
	code := fixture.Must(totp.GenerateCode(secret, time.Now()))(t)
	page := web.Use(form, fields("code", code, "current_password", person.Password)).Expect(http.StatusOK, "recovery-codes")
	return secret, lastMatch(t, `\b[A-Z2-7]{4}(-[A-Z2-7]{4}){3}\b`, page.Body)
}

// commitAndPushFile writes a file in the checkout, commits all changes, and pushes the current branch to origin.
func commitAndPushFile(t *testing.T, person *harness.Person, checkout, name, content, message string) {
	t.Helper()
	fixture.OK(t, os.WriteFile(filepath.Join(checkout, name), []byte(content), 0o600))
	person.Git(checkout, "add", ".").OK()
	person.Git(checkout, "commit", "-m", message).OK()
	person.Git(checkout, "push", "origin", "HEAD").OK()
}
