package accounts_test

import (
	"crypto/ed25519"
	"fmt"
	"path"
	"strings"
	"sync"
	"testing"
	"time"

	"golang.org/x/crypto/ssh"

	"forge/models"
	"forge/models/access"
	"forge/models/accounts"
	"forge/test/fixture"
	"forge/test/testdb"
	"forge/test/wait"
)

const password = "caf\u00e9 au lait"

func TestMain(m *testing.M) { testdb.Main(m) }

func account(login, org string) accounts.NewAccount {
	return accounts.NewAccount{Login: login, Email: "A <" + strings.Trim(login, " @") + "+tag@example.com>", Password: password, CreateOrg: org}
}

func newKey(t *testing.T) (line []byte, fingerprint string) {
	t.Helper()
	public, _, err := ed25519.GenerateKey(nil)
	fixture.OK(t, err)
	key := fixture.Must(ssh.NewPublicKey(public))(t)
	return ssh.MarshalAuthorizedKey(key), ssh.FingerprintSHA256(key)
}

func TestSetupCodeMakesOneAdministrator(t *testing.T) {
	f := fixture.New(t)
	code := fixture.Must(f.Accounts.NewSetupCode(t.Context()))(t)
	signUp := func(login, code string) error {
		return fixture.Err(f.Accounts.SignUp(t.Context(), accounts.SignUpRequest{NewAccount: account(login, login+"-co"), SetupCode: code}))
	}
	fixture.Refused(t, signUp("ada", ""), models.CodeForbidden, "needs the setup code")
	fixture.Refused(t, signUp("ada", "WRONG"), models.CodeForbidden, "code is wrong")

	var group sync.WaitGroup
	for i := range 4 {
		group.Go(func() { _ = signUp(fmt.Sprint("user", i), " "+strings.ToLower(strings.ReplaceAll(code, "-", ""))) })
	}
	group.Wait()
	fixture.Equal(t, [3]int{f.Count("users WHERE admin"), f.Count("orgs"), f.Count("user_emails WHERE verified_at IS NOT NULL")}, [3]int{1, 1, 1})
	fixture.Refused(t, signUp("ada", code), models.CodeConflict, "set up already")
	fixture.Equal(t, fixture.Must(f.Accounts.NewSetupCode(t.Context()))(t), "")
}

func TestRefusedAccountLeavesNothing(t *testing.T) {
	f := fixture.New(t)
	f.User("ada", "acme")
	for _, c := range []struct {
		input  accounts.NewAccount
		code   models.Code
		phrase string
	}{
		{account("ACME", "new-org"), models.CodeConflict, "is taken"},
		{account("bob", "Ada"), models.CodeConflict, "is taken"},
		{account("bob", "bob"), models.CodeConflict, "is taken"},
		{account("bob", ""), models.CodeInvalid, "needs one home organization"},
		{account("Login", "x"), models.CodeInvalid, "reserved"},
		{account("a--b", "x"), models.CodeInvalid, "single hyphens"},
		{account("bob", "x-"), models.CodeInvalid, "single hyphens"},
		{account(strings.Repeat("b", 40), "x"), models.CodeInvalid, "limit is 39"},
		{accounts.NewAccount{Login: "bob", Email: "bob", CreateOrg: "x"}, models.CodeInvalid, "not a mail address"},
		{accounts.NewAccount{Login: "bob", Email: "ADA@example.com", CreateOrg: "x"}, models.CodeConflict, "another account"},
		{accounts.NewAccount{Login: "bob", Email: "b@example.com", Password: "short", CreateOrg: "x"}, models.CodeInvalid, "needs 8"},
	} {
		fixture.Refused(t, fixture.Err(f.Accounts.Create(t.Context(), accounts.OperatorAccount{NewAccount: c.input})), c.code, c.phrase)
	}
	fixture.Equal(t, f.Count("principals"), 2)
}

func TestSignInByPassword(t *testing.T) {
	f := fixture.New(t)
	fixture.Must(f.Accounts.Create(t.Context(), accounts.OperatorAccount{NewAccount: account(" @ada", "acme")}))(t)
	signIn := func(who, password string) (string, error) {
		return f.Accounts.SignIn(t.Context(), who, password, accounts.Client{Address: "127.0.0.1"})
	}
	for _, who := range []string{" @Ada ", "Ada <ADA+tag@example.com>"} {
		session := fixture.Must(signIn(who, "cafe\u0301 au lait"))(t)
		fixture.Equal(t, fixture.Must(f.Accounts.SessionUser(t.Context(), session))(t).User.Login, "ada")
		fixture.OK(t, f.Accounts.SignOut(t.Context(), session))
		fixture.Refused(t, fixture.Err(f.Accounts.SessionUser(t.Context(), session)), models.CodeUnauthenticated, "ended")
	}
	fixture.Equal(t, fixture.Err(signIn("nobody@example.com", password)), fixture.Err(signIn("ada+tag@example.com", "wrong")))
	for range 10 {
		fixture.Refused(t, fixture.Err(signIn("ada", "wrong")), models.CodeUnauthenticated, "wrong")
	}
	fixture.Refused(t, fixture.Err(signIn("ADA", password)), models.CodeRateLimited, "Try again in 15 minutes")
}

func TestASignInDoesNotOutlastAResetThatOvertakesIt(t *testing.T) {
	f := fixture.New(t)
	fixture.Must(f.Accounts.Create(t.Context(), accounts.OperatorAccount{NewAccount: account("ada", "acme")}))(t)
	reset := fixture.Must(f.DB.BeginTx(t.Context(), nil))(t)
	fixture.Must(reset.Exec(`UPDATE users SET password_hash = 'another'`))(t)
	outcome := make(chan error, 1)
	go func() { outcome <- fixture.Err(f.Accounts.SignIn(t.Context(), "ada", password, accounts.Client{})) }()
	wait.Until(t, time.Minute, "the sign-in waits or has ended", func() bool {
		return len(outcome) > 0 || f.Count("pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'") > 0
	})
	fixture.OK(t, reset.Commit())
	fixture.Refused(t, <-outcome, models.CodeUnauthenticated, "wrong")
}

func TestLoginLinkWorksOnce(t *testing.T) {
	f := fixture.New(t)
	ada := f.User("ada", "acme")
	secret := path.Base(fixture.Must(f.Accounts.NewLoginLink(t.Context(), ada))(t))
	fixture.Equal(t, fixture.Must(f.Accounts.LoginLinkUser(t.Context(), secret))(t).Login, "ada")
	fixture.Must(f.Accounts.SignInByLink(t.Context(), secret, accounts.Client{}))(t)
	fixture.Refused(t, fixture.Err(f.Accounts.SignInByLink(t.Context(), secret, accounts.Client{})), models.CodeNotFound, "used already")
}

func TestKeyBelongsToOneAccount(t *testing.T) {
	f := fixture.New(t)
	ada, bob := f.User("ada", "acme"), f.User("bob", "acme")
	first, fingerprint := newKey(t)
	second, _ := newKey(t)
	add := func(actor access.Actor, lines ...[]byte) ([]models.SSHKey, error) {
		return f.Accounts.AddKeys(t.Context(), actor, "", fmt.Appendf(nil, "%s%s", lines[0], lines[len(lines)-1]))
	}
	fixture.Equal(t, len(fixture.Must(add(ada, first))(t)), 1)
	fixture.Refused(t, fixture.Err(add(bob, second, first)), models.CodeConflict, "in use")
	fixture.Refused(t, fixture.Err(f.Accounts.DeleteKey(t.Context(), ada, fingerprint)), models.CodeConflict, "locked out")
	fixture.Equal(t, len(fixture.Must(add(ada, first, second))(t)), 1)
	fixture.Equal(t, fixture.Must(f.Accounts.KeyActor(t.Context(), fingerprint))(t).ID(), ada.ID())

	fixture.Refused(t, fixture.Err(f.Accounts.DeleteKey(t.Context(), bob, fingerprint)), models.CodeNotFound, "no key")
	fixture.Must(f.Accounts.DeleteKey(t.Context(), ada, fingerprint))(t)
	fixture.Refused(t, fixture.Err(f.Accounts.FindKey(t.Context(), fingerprint)), models.CodeUnauthenticated, "not registered")
}

func TestTokenHasScopeExpiryAndLastUse(t *testing.T) {
	f := fixture.New(t)
	ada := f.User("ada", "acme")
	_, secret, err := f.Accounts.CreateToken(t.Context(), ada, accounts.NewToken{Name: "laptop", Expires: "2 weeks"})
	fixture.OK(t, err)
	holder := fixture.Must(f.Accounts.BasicActor(t.Context(), secret, ""))(t)
	fixture.Equal(t, f.Count("tokens WHERE last_used_at IS NOT NULL AND expires_at::date = current_date + 14"), 1)
	_, _, err = f.Accounts.CreateToken(t.Context(), holder, accounts.NewToken{Name: "more"})
	fixture.Refused(t, err, models.CodeForbidden, "admin scope")
	fixture.Refused(t, fixture.Err(f.Accounts.BasicActor(t.Context(), "ada", password)), models.CodeUnauthenticated, "token create")

	f.Exec(`UPDATE users SET suspended_at = now()`)
	fixture.Refused(t, fixture.Err(f.Accounts.TokenActor(t.Context(), secret)), models.CodeForbidden, "suspended")
	f.Exec(`UPDATE tokens SET expires_at = now()`)
	fixture.Refused(t, fixture.Err(f.Accounts.TokenActor(t.Context(), secret)), models.CodeUnauthenticated, "expired")
	fixture.Must(f.Accounts.DeleteToken(t.Context(), ada, "Laptop"))(t)
	fixture.Equal(t, f.Count("tokens"), 0)
}
