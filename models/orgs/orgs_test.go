package orgs_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"testing"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/orgs"
	"forge/models/orgs/teams"
	"forge/models/platform/db"
	"forge/models/platform/errs"
	"forge/models/platform/mail"
	"forge/models/platform/outbox"
	"forge/models/platform/paging"
	"forge/models/platform/secrets"
	"forge/test/fixture"
	"forge/test/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// acme has the owner ada and the member bob, and is the home of both.
type acme struct {
	*fixture.Forge

	t        *testing.T
	ada, bob access.Actor
}

func newAcme(t *testing.T) acme {
	t.Helper()
	f := fixture.New(t)
	return acme{Forge: f, t: t, ada: f.User("ada", "acme"), bob: f.User("bob", "acme")}
}

func (a acme) org(actor access.Actor) access.Org {
	a.t.Helper()
	return fixture.Must(a.Orgs.Resolve(a.t.Context(), actor, "acme"))(a.t)
}

func (a acme) home(actor access.Actor) string {
	a.t.Helper()
	actor = fixture.Must(access.AsUserID(a.t.Context(), a.DB, actor.ID(), models.ScopeRead))(a.t)
	return fixture.Must(a.Orgs.Home(a.t.Context(), actor))(a.t).Slug
}

// invite sends an invitation and replaces its token with a known one, so that the test need not read the mail.
func (a acme) invite(who string) orgs.InvitationRef {
	a.t.Helper()
	invitation, token := fixture.Must(a.Orgs.Invite(a.t.Context(), a.org(a.ada), who, models.OrgMember))(a.t), secrets.NewToken()
	a.Exec(`UPDATE org_invitations SET token_hash = ? WHERE id = ?`, secrets.Hash(token), invitation.ID)
	return orgs.InvitationRef{Token: token}
}

// race runs both at once and returns the error of the one that lost.
func race(t *testing.T, first, second func() error) error {
	t.Helper()
	var group sync.WaitGroup
	var errs [2]error
	group.Go(func() { errs[0] = first() })
	group.Go(func() { errs[1] = second() })
	group.Wait()
	if (errs[0] == nil) == (errs[1] == nil) {
		t.Fatalf("want one winner, got %v", errs)
	}
	return errors.Join(errs[:]...)
}

func TestTwoOwnersCannotTakeEachOtherOut(t *testing.T) {
	a := newAcme(t)
	for range 10 {
		a.Exec(`UPDATE org_members SET role = 'owner'`)
		byAda, byBob := a.org(a.ada), a.org(a.bob)
		fixture.Refused(t, race(t,
			func() error { return fixture.Err(a.Orgs.SetRole(t.Context(), byAda, a.bob.ID(), models.OrgMember)) },
			func() error { return fixture.Err(a.Orgs.SetRole(t.Context(), byBob, a.ada.ID(), models.OrgMember)) },
		), models.CodeForbidden, "Only owners")
		fixture.Equal(t, a.Count("org_members WHERE role = 'owner'"), 1)
	}
	a.Exec(`UPDATE org_members SET role = 'owner'`)
	byAda, byBob := a.org(a.ada), a.org(a.bob)
	fixture.Refused(t, race(t,
		func() error { return fixture.Err(a.Orgs.Leave(t.Context(), byAda)) },
		func() error { return fixture.Err(a.Orgs.Leave(t.Context(), byBob)) },
	), models.CodeConflict, "last owner")
}

func TestLastOwnerStays(t *testing.T) {
	a := newAcme(t)
	org := a.org(a.ada)
	for _, err := range []error{
		fixture.Err(a.Orgs.SetRole(t.Context(), org, a.ada.ID(), models.OrgMember)),
		fixture.Err(a.Orgs.RemoveMember(t.Context(), org, a.ada.ID())),
		fixture.Err(a.Orgs.Leave(t.Context(), org)),
		a.DB.InTx(t.Context(), func(ctx context.Context, tx *db.Tx) error {
			return fixture.Err(a.Orgs.RemoveDeletedUser(ctx, tx, a.ada))
		}),
	} {
		fixture.Refused(t, err, models.CodeConflict, "ada is the last owner of acme")
	}
}

func TestASuspendedOwnerIsNobodyToLeaveItTo(t *testing.T) {
	a := newAcme(t)
	fixture.Must(a.Orgs.SetRole(t.Context(), a.org(a.ada), a.bob.ID(), models.OrgOwner))(t)
	a.Exec(`UPDATE users SET suspended_at = now() WHERE id = ?`, a.bob.ID())
	fixture.Refused(t, fixture.Err(a.Orgs.Leave(t.Context(), a.org(a.ada))), models.CodeConflict, "ada is the last owner of acme")
	fixture.Must(a.Orgs.RemoveMember(t.Context(), a.org(a.ada), a.bob.ID()))(t)
}

func TestAnInviteeWhoHasJoinedAnotherWayKeepsTheirRole(t *testing.T) {
	a := newAcme(t)
	for name, roles := range map[string]struct{ invited, has models.OrgRole }{
		"lower": {models.OrgOwner, models.OrgMember}, "higher": {models.OrgMember, models.OrgOwner},
	} {
		fixture.Must(a.Orgs.Invite(t.Context(), a.org(a.ada), name+"@example.com", roles.invited))(t)
		person := a.User(name, "acme")
		fixture.Must(a.Orgs.SetRole(t.Context(), a.org(a.ada), person.ID(), roles.has))(t)
		fixture.Equal(t, fixture.Must(a.Orgs.Accept(t.Context(), person, orgs.InvitationRef{Org: "acme"}))(t).Role, roles.has)
		fixture.Equal(t, a.org(person).Role(), roles.has)
		fixture.Equal(t, len(fixture.Must(a.Orgs.MyInvitations(t.Context(), person))(t)), 0)
	}
}

func TestRemovalEndsAccessAndKeepsTheAccount(t *testing.T) {
	a := newAcme(t)
	api, web := a.PrivateRepo(a.ada, "acme/api"), a.PrivateRepo(a.ada, "acme/web")
	team := fixture.Must(a.Teams.Create(t.Context(), a.org(a.ada), teams.Settings{Name: new("Core")}))(t)
	fixture.OK(t, errors.Join(a.Teams.SetMember(t.Context(), team, "bob", false), fixture.Err(a.Teams.Grant(t.Context(), team, api, models.RoleWrite))))
	a.Grant(web, a.bob, models.RoleRead)
	fixture.Equal(t, a.As(a.bob, api).Role(), models.RoleWrite)

	fixture.Must(a.Orgs.RemoveMember(t.Context(), a.org(a.ada), a.bob.ID()))(t)
	fixture.Equal(t, a.Count("repos r WHERE ?", access.Readable(a.bob)), 0)
	fixture.Equal(t, a.home(a.bob), "bob-org")
	latest := fixture.Must(a.Orgs.AuditLog(t.Context(), a.org(a.ada), paging.Page{}))(t).Items[0]
	fixture.Equal(t, latest.Actor+" "+latest.Summary, "ada removed bob")
}

func TestInvitationWorksOnceForItsAddressee(t *testing.T) {
	a := newAcme(t)
	early := a.invite("Cy <CY@example.com>")
	cy, dan := a.User("cy", "other"), a.User("dan", "other")
	accept := func(actor access.Actor, ref orgs.InvitationRef) error {
		return fixture.Err(a.Orgs.Accept(t.Context(), actor, ref))
	}
	for who, phrase := range map[string]string{"@Bob": "member of acme already", "cy@example.com": "invited to acme already"} {
		fixture.Refused(t, fixture.Err(a.Orgs.Invite(t.Context(), a.org(a.ada), who, models.OrgMember)), models.CodeConflict, phrase)
	}
	fixture.Equal(t, a.Count("domain_events WHERE kind = ?", mail.Queued), 1)

	fixture.Refused(t, accept(dan, early), models.CodeForbidden, "for someone else")
	a.Exec(`UPDATE user_emails SET verified_at = NULL`)
	fixture.Refused(t, accept(cy, early), models.CodeForbidden, "has not verified")
	a.Exec(`UPDATE user_emails SET verified_at = now()`)
	fixture.Equal(t, len(fixture.Must(a.Orgs.MyInvitations(t.Context(), cy))(t)), 1)
	fixture.Refused(t, race(t,
		func() error { return accept(cy, early) },
		func() error { return accept(cy, orgs.InvitationRef{Org: "Acme"}) },
	), models.CodeConflict, "accepted already")
	fixture.Equal(t, a.org(cy).Role(), models.OrgMember)

	revoked := a.invite("dan")
	fixture.OK(t, a.Orgs.RevokeInvitation(t.Context(), a.org(a.ada), "dan"))
	fixture.Refused(t, accept(dan, revoked), models.CodeConflict, "was revoked")
	expired := a.invite("dan")
	a.Exec(`UPDATE org_invitations SET expires_at = now()`)
	fixture.Refused(t, accept(dan, expired), models.CodeConflict, "has expired")
	fixture.Equal(t, fixture.Must(a.Orgs.Decline(t.Context(), dan, a.invite("dan")))(t).Org.Slug, "acme")
	fixture.Equal(t, a.org(dan).Role(), "")
}

func TestListedInvitationsHaveTheirUsers(t *testing.T) {
	a := newAcme(t)
	a.User("cy", "other")
	a.invite("cy")
	a.invite("dan@example.com")
	listed := fixture.Must(a.Orgs.Invitations(t.Context(), a.org(a.ada), paging.Page{}))(t).Items
	fixture.Equal(t, listed[0].Invitee, nil)
	fixture.Equal(t, []string{listed[0].To(), listed[1].To(), listed[1].Inviter.Login}, []string{"dan@example.com", "cy", "ada"})
}

func TestJoinCodeRefusals(t *testing.T) {
	a := newAcme(t)
	spend := func(typed string) error {
		return a.DB.InTx(t.Context(), func(ctx context.Context, tx *db.Tx) error {
			code, err := orgs.LockJoinCode(ctx, tx, typed)
			if err != nil {
				return err
			}
			return orgs.UseJoinCode(ctx, tx, code.ID)
		})
	}
	code := fixture.Must(a.Orgs.CreateJoinCode(t.Context(), a.org(a.ada), orgs.NewJoinCode{Uses: "1", Expires: "1d"}))(t)
	fixture.Refused(t, spend("WRONG"), models.CodeInvalid, "is wrong")
	fixture.OK(t, spend(code))
	fixture.Refused(t, spend(code), models.CodeForbidden, "used up")
	a.Exec(`UPDATE join_codes SET expires_at = now()`)
	fixture.Refused(t, spend(code), models.CodeForbidden, "expired")
	fixture.OK(t, a.Orgs.RevokeJoinCode(t.Context(), a.org(a.ada), code))
	fixture.Refused(t, spend(code), models.CodeForbidden, "revoked")
	fixture.Refused(t, fixture.Err(a.Orgs.CreateJoinCode(t.Context(), a.org(a.bob), orgs.NewJoinCode{})), models.CodeForbidden, "Only owners")
}

func TestHiddenMemberIsNotListedOrCountedForOutsiders(t *testing.T) {
	a := newAcme(t)
	fixture.OK(t, a.Orgs.SetHidden(t.Context(), a.org(a.bob), true))
	for actor, want := range map[*access.Actor]int{{}: 0, &a.ada: 1} {
		for _, query := range []string{"@BO", "members"} {
			found := fixture.Must(a.Orgs.Members(t.Context(), a.org(*actor), orgs.MemberFilter{Query: query}, paging.Page{}))(t)
			fixture.Equal(t, len(found.Items), want)
		}
		counts, faces, err := a.Orgs.CountMembers(t.Context(), a.org(*actor))
		fixture.OK(t, err)
		fixture.Equal(t, counts, orgs.MemberCounts{Owners: 1, Members: want})
		fixture.Equal(t, len(faces), 1+want)
	}
}

func TestDeleteRestoreAndPurge(t *testing.T) {
	a := newAcme(t)
	repo := a.PublicRepo(a.ada, "acme/api")
	fixture.Must(a.Orgs.Create(t.Context(), a.ada, "labs", orgs.Profile{}))(t)
	fixture.Refused(t, a.Orgs.Delete(t.Context(), a.org(a.ada), "acne"), models.CodeInvalid, "Type acme")
	fixture.OK(t, a.Orgs.Delete(t.Context(), a.org(a.ada), " ACME "))
	fixture.Refused(t, fixture.Err(a.Repos.Find(t.Context(), a.ada, "acme/api")), models.CodeNotFound, "not found")
	fixture.Equal(t, a.home(a.ada)+" "+a.home(a.bob), "labs bob-org")

	fixture.Must(a.Orgs.Create(t.Context(), a.bob, "acme", orgs.Profile{}))(t)
	fixture.Refused(t, fixture.Err(a.Orgs.Restore(t.Context(), access.Operator(), orgs.RestoreRequest{Slug: "acme"})), models.CodeConflict, "is taken")
	fixture.Must(a.Orgs.Restore(t.Context(), access.Operator(), orgs.RestoreRequest{Slug: "acme", NewSlug: "apex"}))(t)
	fixture.Equal(t, a.As(a.ada, repo).FullName(), "apex/api")

	// Deleting an account deletes the organization in which it is the only member. Purging that organization purges the account.
	cy := a.User("cy", "solo")
	own := a.PrivateRepo(cy, "cy/notes")
	fixture.OK(t, a.DB.InTx(t.Context(), func(ctx context.Context, tx *db.Tx) error {
		return errors.Join(fixture.Err(a.Orgs.RemoveDeletedUser(ctx, tx, cy)), fixture.Err(tx.ExecContext(ctx, `UPDATE users SET deleted_at = now() WHERE login = 'cy'`)))
	}))
	fixture.OK(t, a.Orgs.Purge(t.Context()))
	fixture.Equal(t, a.Count("orgs WHERE slug = 'solo' AND deleted_at IS NOT NULL"), 1)
	a.Exec(`UPDATE orgs SET deleted_at = deleted_at - interval '31 days'`)
	fixture.OK(t, a.Orgs.Purge(t.Context()))
	fixture.Equal(t, a.Count("orgs WHERE slug = 'solo'")+a.Count("users WHERE login = 'cy'"), 0)

	purged := new(outbox.Event)
	fixture.OK(t, a.DB.NewSelect().Model(purged).Where("kind = ?", events.RepoPurged).Scan(t.Context()))
	fixture.OK(t, a.Outbox.HandleLong(t.Context(), purged.ID, a.Repos.RemoveFiles))
	fixture.Equal(t, os.IsNotExist(fixture.Err(os.Stat(a.Git.Repo(own.ID).Dir()))), true)
}

func TestProfileNamesTheWrongFieldAndSuspensionFreezesIt(t *testing.T) {
	a := newAcme(t)
	update := func(profile orgs.Profile) error { return a.Orgs.Update(t.Context(), a.org(a.ada), profile) }
	fixture.Equal(t, errs.Explain(update(orgs.Profile{Location: new("Oslo"), Website: new("javascript:alert(1)")})).Field, "website")
	fixture.Equal(t, errs.Explain(update(orgs.Profile{BillingEmail: new("nobody")})).Field, "billing_email")
	fixture.OK(t, update(orgs.Profile{Website: new("example.com")}))
	fixture.Must(a.Orgs.Rename(t.Context(), a.org(a.ada), "ACME"))(t)
	org := a.org(a.ada)
	fixture.Equal(t, fmt.Sprintf("%s %s %q", org.Slug, org.Website, org.Location), `ACME https://example.com ""`)

	fixture.OK(t, a.Orgs.Suspend(t.Context(), access.Operator(), "acme", true))
	fixture.Refused(t, update(orgs.Profile{}), models.CodeForbidden, "suspended")
	fixture.OK(t, a.Orgs.Suspend(t.Context(), access.Operator(), "acme", false))
	fixture.OK(t, update(orgs.Profile{}))
	fixture.Equal(t, fixture.Must(a.Orgs.List(t.Context(), access.Operator(), "cm", paging.Page{}))(t).Items[0].Members, 2)
}

func TestTeamsNestOneLevelAndKeepSecrets(t *testing.T) {
	a := newAcme(t)
	repo := a.PrivateRepo(a.ada, "acme/api")
	create := func(name, parent string, secret bool) (*teams.Team, error) {
		return a.Teams.Create(t.Context(), a.org(a.ada), teams.Settings{Name: &name, Parent: &parent, Secret: &secret})
	}
	parent, child := fixture.Must(create("Équipe Core", "", false))(t), fixture.Must(create("db", "equipe-core", false))(t)
	fixture.Must(create("payroll", "", true))(t)
	fixture.Refused(t, fixture.Err(create("deeper", "db", false)), models.CodeInvalid, "one level")
	fixture.Refused(t, fixture.Err(create("DB", "", false)), models.CodeConflict, "already")
	fixture.Refused(t, fixture.Err(a.Teams.Resolve(t.Context(), a.org(a.bob), "payroll")), models.CodeNotFound, "no team")
	fixture.Equal(t, len(fixture.Must(a.Teams.List(t.Context(), a.org(a.bob), paging.Page{}))(t).Items), 2)
	fixture.Equal(t, fixture.Must(a.Teams.Count(t.Context(), a.org(access.Actor{})))(t), 0)

	fixture.Must(a.Teams.Grant(t.Context(), parent, repo, models.RoleTriage))(t)
	asBob := fixture.Must(a.Teams.Resolve(t.Context(), a.org(a.bob), "db"))(t)
	fixture.Equal(t, len(fixture.Must(a.Teams.Repos(t.Context(), asBob, paging.Page{}))(t).Items), 0)
	fixture.Refused(t, a.Teams.SetMember(t.Context(), asBob, "bob", false), models.CodeForbidden, "Only maintainers")

	fixture.OK(t, a.Teams.SetMember(t.Context(), child, "bob", true))
	inherited := fixture.Must(a.Teams.Repos(t.Context(), asBob, paging.Page{}))(t).Items[0]
	fixture.Equal(t, fmt.Sprint(inherited.Name, " ", inherited.Role, " ", inherited.Inherited), "api triage true")
	fixture.Equal(t, fixture.Must(a.Teams.OfRepo(t.Context(), repo))(t)[0].Mention(), "@acme/equipe-core")
	fixture.Refused(t, fixture.Err(a.Teams.Update(t.Context(), asBob, teams.Settings{Parent: new("")})), models.CodeForbidden, "Only owners")
	fixture.Equal(t, fixture.Must(a.Teams.Update(t.Context(), asBob, teams.Settings{Name: new("Data Base")}))(t).Slug, "data-base")
}

func TestNoWayInOutlastsADemotionOrARemoval(t *testing.T) {
	a := newAcme(t)
	fixture.Must(a.Orgs.SetRole(t.Context(), a.org(a.ada), a.bob.ID(), models.OrgOwner))(t)
	fixture.Must(a.Orgs.CreateJoinCode(t.Context(), a.org(a.bob), orgs.NewJoinCode{}))(t)
	fixture.Must(a.Orgs.Invite(t.Context(), a.org(a.bob), "dan@example.com", models.OrgOwner))(t)
	early := a.invite("cy@example.com")
	fixture.Must(a.Orgs.SetRole(t.Context(), a.org(a.ada), a.bob.ID(), models.OrgMember))(t)
	fixture.Equal(t, []int{a.Count("join_codes WHERE revoked_at IS NULL"), a.Count("org_invitations WHERE state = 'pending'")}, []int{0, 1})

	cy := a.User("cy", "acme") // in another way than by the invitation
	fixture.Must(a.Orgs.RemoveMember(t.Context(), a.org(a.ada), cy.ID()))(t)
	fixture.Refused(t, fixture.Err(a.Orgs.Accept(t.Context(), cy, early)), models.CodeConflict, "was revoked")
}
