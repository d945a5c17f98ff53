package accounts_test

import (
	"errors"
	"path"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"forge/models"
	"forge/models/access"
	"forge/models/accounts"
	"forge/models/events"
	"forge/models/issues"
	"forge/models/orgs"
	"forge/test/fixture"
	"forge/test/smtpd"
)

func (s *site) signIn(login, password string) (string, error) {
	return s.Accounts.SignIn(s.t.Context(), login, password, accounts.Client{})
}

// withPassword gives the user the tests' password, and returns a session and its actor.
func (s *site) withPassword(login string) (string, access.Actor) {
	fixture.Must(s.Accounts.AdminResetPassword(s.t.Context(), access.Operator(), login, accounts.AdminReset{Password: password}))(s.t)
	session := fixture.Must(s.signIn(login, password))(s.t)
	return session, fixture.Must(s.Accounts.SessionUser(s.t.Context(), session))(s.t).Actor
}

func TestResetLinkWorksOnceAndSignsOut(t *testing.T) {
	t.Parallel()
	s, ctx := newSite(t, open(), smtpd.Start(t)), t.Context()
	fixture.OK(t, s.Accounts.ChangePassword(ctx, s.ada, "", "", password))
	session := fixture.Must(s.signIn("ada", password))(t)
	s.SendMail()
	fixture.Equal(t, s.smtp.Next("ada@example.com").Subject, "The password was changed for ada")

	for _, who := range []string{"nobody@example.com", "acme", " @ADA", "Ada <ada@example.com>"} {
		fixture.OK(t, s.Accounts.RequestReset(ctx, who, accounts.Client{}))
	}
	fixture.Equal(t, s.Count("tickets"), 2)
	first, second := s.mailed("ada@example.com", "/password/reset/"), s.mailed("ada@example.com", "/password/reset/")
	for range 10 {
		fixture.Refused(t, fixture.Err(s.signIn("ada", "forgotten")), models.CodeUnauthenticated, "wrong")
	}
	fixture.Refused(t, fixture.Err(s.signIn("ada", password)), models.CodeRateLimited, "failed sign-ins")
	fixture.Refused(t, s.Accounts.ResetPassword(ctx, first, "short"), models.CodeInvalid, "needs 8")
	fixture.OK(t, s.Accounts.ResetPassword(ctx, first, "a new password"))
	for _, secret := range []string{first, second} {
		fixture.Refused(t, s.Accounts.ResetPassword(ctx, secret, password), models.CodeNotFound, "used already")
	}
	fixture.Refused(t, fixture.Err(s.Accounts.SessionUser(ctx, session)), models.CodeUnauthenticated, "ended")
	fixture.Must(s.signIn("ada", "a new password"))(t)
}

func TestSecondFactor(t *testing.T) {
	t.Parallel()
	s, ctx := newSite(t, open(), nil), t.Context()
	_, ada := s.withPassword("ada")
	secret, now := accounts.NewTOTPSecret(), time.Now()
	code := func(offset time.Duration) string { return fixture.Must(totp.GenerateCode(secret, now.Add(offset)))(t) }
	fixture.Refused(t, fixture.Err(s.Accounts.EnableTOTP(ctx, ada, "wrong", secret, code(0))), models.CodeInvalid, "current password")
	fixture.Refused(t, fixture.Err(s.Accounts.EnableTOTP(ctx, ada, password, secret, code(time.Hour))), models.CodeInvalid, "code is wrong")
	recovery := fixture.Must(s.Accounts.EnableTOTP(ctx, ada, password, secret, code(0)))(t)
	fixture.Equal(t, s.Count("totp_secrets WHERE position(?::bytea IN sealed) = 0", secret), 1)

	var ticket string
	enter := func(code string) error {
		if ticket == "" {
			next, _ := errors.AsType[*accounts.CodeNeeded](fixture.Err(s.signIn("ada", password)))
			ticket = next.Ticket
		}
		err := fixture.Err(s.Accounts.SignInByCode(ctx, ticket, code, accounts.Client{}))
		if err == nil {
			ticket = ""
		}
		return err
	}
	fixture.Refused(t, enter(code(0)), models.CodeUnauthenticated, "used already")
	next := code(30 * time.Second)
	fixture.OK(t, enter(next[:3]+" "+next[3:]))
	fixture.OK(t, enter(strings.ToLower(recovery[0])))
	for _, spent := range []string{next, recovery[0], "", "1", "2", "3", "4", "5", "6"} {
		fixture.Refused(t, enter(spent), models.CodeUnauthenticated, "wrong")
	}
	fixture.Refused(t, enter(recovery[1]), models.CodeRateLimited, "wrong codes")

	link := fixture.Must(s.Accounts.AdminResetPassword(ctx, access.Operator(), "ada", accounts.AdminReset{}))(t)
	fixture.OK(t, s.Accounts.ResetPassword(ctx, path.Base(link), password))
	fixture.Refused(t, fixture.Err(s.signIn("ada", password)), models.CodeUnauthenticated, "authenticator app")
	fixture.OK(t, s.Accounts.DisableTOTP(ctx, ada, password))
	fixture.Must(s.signIn("ada", password))(t)
	fixture.Refused(t, fixture.Err(s.Accounts.NewRecoveryCodes(ctx, ada, password)), models.CodeConflict, "is off")
}

func TestAddressIsVerifiedByItsOwnAccountOnly(t *testing.T) {
	t.Parallel()
	s, ctx := newSite(t, open(), smtpd.Start(t)), t.Context()
	const work = "work@example.com"
	bob := s.User("bob", "acme")
	fixture.Must(s.Accounts.AddEmail(ctx, bob, work))(t)
	bobs := s.mailed(work, "/settings/emails/verify/")
	fixture.Must(s.Accounts.AddEmail(ctx, s.ada, "Work <"+work+">"))(t)
	adas := s.mailed(work, "/settings/emails/verify/")

	fixture.Refused(t, s.Accounts.SetPrimaryEmail(ctx, s.ada, work), models.CodeConflict, "Verify")
	fixture.Refused(t, fixture.Err(s.Accounts.VerifyEmail(ctx, s.ada, bobs)), models.CodeForbidden, "another account")
	fixture.Must(s.Accounts.VerifyEmail(ctx, s.ada, adas))(t)
	fixture.Refused(t, fixture.Err(s.Accounts.VerifyEmail(ctx, bob, bobs)), models.CodeConflict, "another account")
	fixture.OK(t, s.Accounts.SetPrimaryEmail(ctx, s.ada, "WORK@example.com"))
	fixture.Refused(t, s.Accounts.RemoveEmail(ctx, s.ada, work), models.CodeConflict, "primary")

	fixture.OK(t, s.Accounts.RequestReset(ctx, "ada@example.com", accounts.Client{}))
	fixture.OK(t, s.Accounts.RemoveEmail(ctx, s.ada, "ada@example.com"))
	fixture.Refused(t, s.Accounts.ResetPassword(ctx, s.mailed("ada@example.com", "/password/reset/"), password), models.CodeNotFound, "expired")
}

func TestRenameAndHome(t *testing.T) {
	t.Parallel()
	s, ctx := newSite(t, open(), nil), t.Context()
	bob := s.User("bob", "bobs")
	for _, name := range []string{"Ada", " @countess"} {
		fixture.Must(s.Accounts.Rename(ctx, s.ada, name))(t)
	}
	fixture.Equal(t, fixture.Must(access.FindUser(ctx, s.DB, "ada"))(t).Login, "countess")
	fixture.Refused(t, fixture.Err(s.Accounts.Rename(ctx, bob, "ada")), models.CodeConflict, "is taken")

	fixture.Refused(t, s.Accounts.SetHome(ctx, fixture.Must(s.Orgs.Resolve(ctx, bob, "acme"))(t)), models.CodeForbidden, "Only a member")
	second := fixture.Must(s.Orgs.Create(ctx, bob, "second", orgs.Profile{}))(t)
	fixture.OK(t, s.Accounts.SetHome(ctx, second))
	fixture.Equal(t, s.Count("users WHERE login = 'bob' AND organization_id = ?", second.ID), 1)
}

func TestDeletionFreesAllButWhatWasWritten(t *testing.T) {
	t.Parallel()
	s, ctx := newSite(t, open(), nil), t.Context()
	bob, api := s.User("bob", "acme"), s.PublicRepo(s.ada, "acme/api")
	fixture.Refused(t, fixture.Err(s.Accounts.Delete(ctx, s.ada, "ada", "")), models.CodeConflict, "owner")
	fixture.Must(s.Orgs.Create(ctx, bob, "solo", orgs.Profile{}))(t)
	s.PublicRepo(bob, "bob/notes")
	fixture.Must(s.Issues.Create(ctx, s.Grant(api, bob, models.RoleWrite), issues.NewIssue{Title: "Stays", Assignees: []string{"bob"}}))(t)
	fixture.Equal(t, fixture.Must(s.Accounts.PreviewDeletion(ctx, bob))(t), accounts.DeletionPreview{Repos: 1, Orgs: []string{"solo"}})

	fixture.Refused(t, fixture.Err(s.Accounts.Delete(ctx, bob, "ada", "")), models.CodeInvalid, "Type bob")
	fixture.Must(s.Accounts.Delete(ctx, bob, "Bob ", ""))(t)
	fixture.Equal(t, s.Count("principals"), 2)
	s.User("bob", "acme")
	fixture.Equal(t, fixture.Must(s.Issues.Get(ctx, api, 1))(t).Author, models.Ghost())
	fixture.OK(t, s.HandleLong(events.UserDeleted, s.Accounts.Purge))
	fixture.Equal(t, fixture.Must(s.Issues.Get(ctx, api, 1))(t).Author, models.Ghost())
	fixture.Equal(t, s.Count("users"), 2)

	// The account's own repositories come back as an organization's.
	fixture.Refused(t, fixture.Err(s.Repos.Resolve(ctx, s.ada, "bob", "notes")), models.CodeNotFound, "not found")
	fixture.Must(s.Orgs.Restore(ctx, access.Operator(), orgs.RestoreRequest{Slug: "bob", NewSlug: "bobs", Owner: "ada"}))(t)
	fixture.Equal(t, fixture.Must(s.Repos.Resolve(ctx, s.ada, "bobs", "notes"))(t).Role(), models.RoleAdmin)
	fixture.OK(t, s.Orgs.Delete(ctx, fixture.Must(s.Orgs.Resolve(ctx, s.ada, "bobs"))(t), "bobs"))

	// An organization's purge does not wait for that of the account whose home it was.
	eve := s.User("eve", "eves")
	s.PublicRepo(eve, "eve/notes")
	fixture.Must(s.Accounts.Delete(ctx, eve, "eve", ""))(t)
	s.Exec(`UPDATE orgs SET deleted_at = deleted_at - interval '31 days' WHERE deleted_at IS NOT NULL`)
	fixture.OK(t, s.Orgs.Purge(ctx))
	fixture.OK(t, s.HandleLong(events.UserDeleted, s.Accounts.Purge))
	fixture.Equal(t, [3]int{s.Count("users"), s.Count("orgs"), s.Count("repos")}, [3]int{2, 1, 1})

	fixture.Equal(t, s.Count(`pg_constraint WHERE confrelid = 'users'::regclass AND confdeltype NOT IN ('c', 'n') AND conname <> 'repos_owner_user_id_fkey'`), 0)
}

func TestSiteKeepsAnAdministrator(t *testing.T) {
	t.Parallel()
	s := newSite(t, open(), nil)
	names := []string{"ada", s.User("bob", "acme").User.Login}
	s.Exec(`UPDATE users SET admin = true`)
	fixture.Equal(t, race(t, 2, func(i int) error { return s.Accounts.SetAdmin(t.Context(), access.Operator(), names[i], false) }), 1)
}

func TestViewingAsAnotherMintsNothing(t *testing.T) {
	t.Parallel()
	s, ctx := newSite(t, open(), nil), t.Context()
	s.User("bob", "acme")
	s.Exec(`UPDATE users SET admin = true`)
	session, ada := s.withPassword("ada")
	actor := func() access.Actor { return fixture.Must(s.Accounts.SessionUser(ctx, session))(t).Actor }
	admin := fixture.Must(access.AsSiteAdmin(ada))(t)
	fixture.Refused(t, s.Accounts.SetWriteMode(ctx, ada, session, true), models.CodeConflict, "not viewing")
	fixture.OK(t, s.Accounts.Impersonate(ctx, admin, session, "bob"))
	fixture.Refused(t, s.Accounts.UpdateProfile(ctx, actor(), accounts.Profile{}), models.CodeForbidden, "read-only")

	fixture.OK(t, s.Accounts.SetWriteMode(ctx, actor(), session, true))
	bob := actor()
	fixture.OK(t, s.Accounts.UpdateProfile(ctx, bob, accounts.Profile{Name: "Bob"}))
	key, _ := newKey(t)
	_, _, tokenErr := s.Accounts.CreateToken(ctx, bob, accounts.NewToken{Name: "x"})
	for _, err := range []error{
		tokenErr, fixture.Err(s.Accounts.AddKeys(ctx, bob, "", key)), fixture.Err(s.Accounts.AddEmail(ctx, bob, "x@example.com")),
		fixture.Err(s.Accounts.NewLoginLink(ctx, bob)), s.Accounts.ChangePassword(ctx, bob, session, "", password), fixture.Err(s.Accounts.Delete(ctx, bob, "bob", "")),
	} {
		fixture.Refused(t, err, models.CodeForbidden, "Only bob")
	}
	s.Exec(`INSERT INTO join_codes (org_id, hash, hint, role, creator_id) SELECT organization_id, '', '', 'owner', id FROM users WHERE login = 'bob'`)
	fixture.Must(s.Accounts.Suspend(ctx, admin, "bob", true))(t)
	fixture.Equal(t, s.Count("join_codes WHERE revoked_at IS NOT NULL"), 1)
	fixture.Equal(t, actor().User.Login, "ada")
}
