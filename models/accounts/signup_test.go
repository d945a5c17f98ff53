package accounts_test

import (
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"path"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"forge/models"
	"forge/models/access"
	"forge/models/accounts"
	"forge/models/core"
	"forge/models/orgs"
	"forge/models/platform/errs"
	"forge/models/platform/sshkey"
	"forge/test/fixture"
	"forge/test/smtpd"
)

// site is an installation where ada owns acme. Its smtp is nil if it has no mail server.
type site struct {
	*fixture.Forge
	t    *testing.T
	smtp *smtpd.Server
	ada  access.Actor
	acme access.Org
}

func newSite(t *testing.T, config accounts.Config, smtp *smtpd.Server) *site {
	t.Helper()
	f := fixture.New(t, func(c *core.Config) {
		c.Log = slog.New(slog.DiscardHandler) // failures are injected
		if c.Accounts = config; smtp != nil {
			smtp.Use(c)
		}
	})
	ada := f.User("ada", "acme")
	return &site{f, t, smtp, ada, fixture.Must(f.Orgs.Home(t.Context(), ada))(t)}
}

func open() accounts.Config { return accounts.Config{Signup: accounts.SignupOpen} }

// application returns a sign-up with a new SSH key, which is faster than hashing a password.
func (s *site) application(login, org, joinCode string) accounts.SignUpRequest {
	key, _ := newKey(s.t)
	keys := fixture.Must(sshkey.Parse(key))(s.t)
	return accounts.SignUpRequest{NewAccount: accounts.NewAccount{Login: login, Email: login + "@example.com", Keys: keys, CreateOrg: org}, JoinCode: joinCode}
}

func (s *site) signUp(input accounts.SignUpRequest) error {
	return fixture.Err(s.Accounts.SignUp(s.t.Context(), input))
}

func (s *site) confirm(secret string) error {
	return fixture.Err(s.Accounts.ConfirmSignUp(s.t.Context(), secret, accounts.Client{}))
}

func (s *site) joinCode(input orgs.NewJoinCode) string {
	return fixture.Must(s.Orgs.CreateJoinCode(s.t.Context(), s.acme, input))(s.t)
}

// mailed returns the secret in the next mail to the address.
func (s *site) mailed(address, prefix string) string {
	s.t.Helper()
	s.SendMail()
	return path.Base(s.smtp.Next(address).Link(s.t, prefix))
}

func (s *site) counted(outcome string, want int) {
	s.t.Helper()
	page := httptest.NewRecorder()
	s.Metrics.Handler.ServeHTTP(page, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	if line := fmt.Sprintf("forge_signups_total{outcome=%q} %d\n", outcome, want); !strings.Contains(page.Body.String(), line) {
		s.t.Fatalf("the metrics lack %s", line)
	}
}

// race runs the attempts at once, and counts those that succeed. The others must be refused, not fail.
func race(t *testing.T, count int, attempt func(i int) error) int {
	var won atomic.Int32
	var group sync.WaitGroup
	for i := range count {
		group.Go(func() {
			if err := attempt(i); err == nil {
				won.Add(1)
			} else if errs.Is(err, models.CodeInternal) {
				t.Error(err)
			}
		})
	}
	group.Wait()
	return int(won.Load())
}

func TestEachWayInUnderEachPolicy(t *testing.T) {
	t.Parallel()
	type way struct{ org, code, home, refusal string }
	for _, c := range []struct {
		config accounts.Config
		ways   []way
	}{
		{accounts.Config{}, []way{{code: "good", home: "acme"}, {org: "fresh", refusal: "by invitation"}, {refusal: "by invitation"}, {code: "AAAA", refusal: "code is wrong"}}},
		{open(), []way{{org: "fresh", home: "fresh"}, {code: "good", home: "acme"}, {refusal: "needs a home"}, {org: "both", code: "good", refusal: "Either join"}, {org: "ADA", refusal: "is taken"}}},
		{accounts.Config{Signup: accounts.SignupOpen, SignupOrg: "acme"}, []way{{home: "acme"}, {org: "fresh", home: "fresh"}, {org: "User2", refusal: "cannot both"}}},
		{accounts.Config{Signup: accounts.SignupOpen, SignupOrg: "gone"}, []way{{refusal: "does not exist"}}},
		{accounts.Config{Signup: accounts.SignupClosed}, []way{{code: "good", refusal: "closed"}, {org: "fresh", refusal: "closed"}}},
	} {
		s := newSite(t, c.config, nil)
		sloppy := " " + strings.ToLower(strings.Replace(s.joinCode(orgs.NewJoinCode{}), "-", " ", 2))
		for i, way := range c.ways {
			login := fmt.Sprint("user", i)
			err := s.signUp(s.application(login, way.org, strings.Replace(way.code, "good", sloppy, 1)))
			if way.refusal != "" {
				fixture.Refused(t, err, errs.Explain(err).Code, way.refusal)
				continue
			}
			fixture.OK(t, err)
			fixture.Equal(t, s.Count(`users u JOIN orgs o ON o.id = u.organization_id JOIN org_members m ON m.user_id = u.id JOIN user_emails e ON e.user_id = u.id
				WHERE u.login = ? AND o.slug = ? AND (m.role = 'owner') = ? AND e.verified_at IS NULL AND NOT u.admin`, login, way.home, way.org != ""), 1)
		}
	}
}

func TestReservationHoldsNamesUntilConsumedOnce(t *testing.T) {
	t.Parallel()
	s := newSite(t, open(), smtpd.Start(t))
	bob := s.application("bob", "bobs", "")
	fixture.Equal(t, race(t, 4, func(int) error { return s.signUp(bob) }), 4)
	secret := s.mailed(bob.Email, "/signup/confirm/")
	fixture.Equal(t, s.mailed(bob.Email, "/signup/confirm/"), secret)
	fixture.Equal(t, [3]int{s.Count("signups"), s.Count("users"), s.Count("orgs")}, [3]int{1, 1, 1})

	for _, name := range []string{"BOB", "Bobs"} {
		for _, err := range []error{
			s.signUp(s.application(name, "other", "")), s.signUp(s.application("eve", name, "")),
			fixture.Err(s.Accounts.Rename(t.Context(), s.ada, name)), fixture.Err(s.Orgs.Rename(t.Context(), s.acme, name)),
			fixture.Err(s.Orgs.Create(t.Context(), s.ada, name, orgs.Profile{})),
		} {
			fixture.Refused(t, err, models.CodeConflict, "is taken")
		}
	}

	fixture.Equal(t, race(t, 6, func(int) error { return s.confirm(secret) }), 1)
	fixture.Refused(t, s.confirm(secret), models.CodeNotFound, "used already")
	fixture.Equal(t, fixture.Must(s.Accounts.KeyActor(t.Context(), bob.Keys[0].Fingerprint))(t).User.Login, "bob")
	fixture.Equal(t, [2]int{s.Count("signups"), s.Count("user_emails WHERE verified_at IS NOT NULL")}, [2]int{0, 2})
	s.counted("reserved", 4)
	s.counted("completed", 1)
	s.counted("refused", 10)
}

func TestSamePasswordCorrectsAReservationAndVoidsItsLink(t *testing.T) {
	t.Parallel()
	s := newSite(t, accounts.Config{}, smtpd.Start(t))
	bob := accounts.SignUpRequest{NewAccount: accounts.NewAccount{Login: "bob", Email: "bbo@example.com", Password: password}, JoinCode: s.joinCode(orgs.NewJoinCode{Uses: "1"})}
	fixture.OK(t, s.signUp(bob))
	mistyped := s.mailed(bob.Email, "/signup/confirm/")
	bob.Email = "bob@example.com"
	fixture.OK(t, s.signUp(bob))
	fixture.Refused(t, s.confirm(mistyped), models.CodeNotFound, "used already")
	fixture.OK(t, s.confirm(s.mailed(bob.Email, "/signup/confirm/")))
	fixture.Must(s.Accounts.SignIn(t.Context(), "bob", password, accounts.Client{}))(t)
}

func TestStaleReservationIsReleased(t *testing.T) {
	t.Parallel()
	s := newSite(t, accounts.Config{}, smtpd.Start(t))
	code := s.joinCode(orgs.NewJoinCode{Uses: "1"})
	fixture.OK(t, s.signUp(s.application("bob", "", code)))
	fixture.Refused(t, s.signUp(s.application("eve", "", code)), models.CodeForbidden, "wait for confirmation")
	s.Exec(`UPDATE signups SET expires_at = now()`)
	fixture.Refused(t, s.confirm(s.mailed("bob@example.com", "/signup/confirm/")), models.CodeNotFound, "expired")
	fixture.OK(t, s.signUp(s.application("BOB", "", code)))
	fixture.OK(t, s.Accounts.DeleteExpiredSignUps(t.Context()))
	fixture.Equal(t, [2]int{s.Count("signups"), s.Count("join_codes WHERE uses = 0")}, [2]int{1, 1})
	s.counted("released", 1)
}

func TestSignUpDoesNotTellOfAnAddress(t *testing.T) {
	t.Parallel()
	for _, s := range []*site{newSite(t, open(), smtpd.Start(t)), newSite(t, open(), nil)} {
		eve := s.application("eve", "eves", "")
		eve.Email, eve.Password = "ada@example.com", password
		receipt := fixture.Must(s.Accounts.SignUp(t.Context(), eve))(t)
		fixture.Equal(t, receipt, accounts.SignUpResult{Login: "eve", Email: eve.Email, Waiting: s.smtp != nil})
		fixture.Refused(t, s.signUp(s.application("eve", "other", "")), models.CodeConflict, "is taken")
		if s.SendMail(); s.smtp != nil {
			fixture.Equal(t, s.smtp.Next(eve.Email).Subject, "You have an account already")
		} else {
			session := fixture.Must(s.signIn(eve.Email, password))(t)
			fixture.Equal(t, fixture.Must(s.Accounts.SessionUser(t.Context(), session))(t).User.Login, "eve")
		}
	}
}

func TestInvitationMakesOneVerifiedAccount(t *testing.T) {
	t.Parallel()
	s := newSite(t, accounts.Config{}, smtpd.Start(t))
	fixture.Must(s.Orgs.Invite(t.Context(), s.acme, "invited@example.com", models.OrgOwner))(t)
	token := s.mailed("invited@example.com", "/invitations/")
	fixture.Equal(t, race(t, 4, func(i int) error {
		input := s.application(fmt.Sprint("user", i), "", "")
		input.Invitation = token
		return s.signUp(input)
	}), 1)
	fixture.Equal(t, [2]int{s.Count("org_members WHERE role = 'owner'"), s.Count("user_emails WHERE address = 'invited@example.com' AND verified_at IS NOT NULL")}, [2]int{2, 1})
}

func TestTwentyRaceForThreeUses(t *testing.T) {
	t.Parallel()
	for _, s := range []*site{newSite(t, open(), nil), newSite(t, open(), smtpd.Start(t))} {
		code := s.joinCode(orgs.NewJoinCode{Uses: "3"})
		fixture.Equal(t, race(t, 20, func(i int) error { return s.signUp(s.application(fmt.Sprint("user", i), "", code)) }), 3)
		if s.SendMail(); s.smtp != nil {
			race(t, 20, func(i int) error {
				for _, mail := range s.smtp.To(fmt.Sprintf("user%d@example.com", i)) {
					return s.confirm(path.Base(mail.Link(t, "/signup/confirm/")))
				}
				return nil
			})
		}
		fixture.Equal(t, [2]int{s.Count("users"), s.Count("join_codes WHERE uses = 3")}, [2]int{4, 1})
	}
}

func TestUserAndOrganizationRaceForAName(t *testing.T) {
	t.Parallel()
	for _, s := range []*site{newSite(t, open(), nil), newSite(t, open(), smtpd.Start(t))} {
		for round := range 15 {
			name := fmt.Sprint("name", round)
			attempts := []accounts.SignUpRequest{s.application(name, name+"-a", ""), s.application(name+"-b", name, "")}
			fixture.Equal(t, race(t, 3, func(i int) error {
				if i < len(attempts) {
					return s.signUp(attempts[i])
				}
				return fixture.Err(s.Orgs.Create(t.Context(), s.ada, strings.ToUpper(name), orgs.Profile{}))
			}), 1)
		}
	}
}

func TestFailureAtAnyStepLeavesNothing(t *testing.T) {
	t.Parallel()
	s := newSite(t, open(), smtpd.Start(t))
	code := s.joinCode(orgs.NewJoinCode{})
	s.Exec(`CREATE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'injected'; END $$`)
	state := func() (counts []int) {
		for _, from := range []string{"signups", "users", "orgs", "org_members", "principals", "user_emails", "ssh_keys", "sessions", "audit_log", "domain_events", "join_codes, generate_series(1, uses)"} {
			counts = append(counts, s.Count(from))
		}
		return counts
	}
	failures := 0
	// The step fails at each table in turn, and last at the commit. Then it succeeds.
	failAt := func(step func() error, tables ...string) {
		before := state()
		for i, table := range append(tables, tables[0]) {
			when := map[bool]string{true: "DEFERRABLE INITIALLY DEFERRED"}[i == len(tables)]
			s.Exec(`CREATE CONSTRAINT TRIGGER fail AFTER INSERT OR UPDATE OR DELETE ON ` + table + ` ` + when + ` FOR EACH ROW EXECUTE FUNCTION fail()`)
			if err := step(); err == nil || !strings.Contains(err.Error(), "injected") {
				t.Fatalf("at %s: got %v", table, err)
			}
			s.Exec(`DROP TRIGGER fail ON ` + table)
			fixture.Equal(t, state(), before)
			failures++
		}
		fixture.OK(t, step())
	}
	for table, input := range map[string]accounts.SignUpRequest{"orgs": s.application("bob", "bobs", ""), "join_codes": s.application("eve", "", code)} {
		failAt(func() error { return s.signUp(input) }, "signups", "domain_events")
		secret := s.mailed(input.Email, "/signup/confirm/")
		failAt(func() error { return s.confirm(secret) }, "signups", table, "principals", "users", "org_members", "audit_log", "domain_events", "user_emails", "ssh_keys", "sessions")
	}
	fixture.Equal(t, [2]int{s.Count("users"), s.Count("join_codes WHERE uses = 1")}, [2]int{3, 1})
	s.counted("failed", failures)
}
