package routes

import (
	"crypto/ed25519"
	"net/http"
	"strings"
	"testing"

	"github.com/google/go-github/v93/github"
	"golang.org/x/crypto/ssh"

	"forge/models"
	"forge/test/fixture"
)

func (s *tour) installation() {
	var root map[string]string
	done(s.owner.Do(fixture.Must(s.owner.NewRequest(s.ctx, http.MethodGet, "", nil))(s.t), &root))
	s.is(s.url+"/user", root["current_user_url"])
	meta := got(s.owner.Meta.Get(s.ctx))
	s.is("["+hostKey+"] 43", meta.SSHKeys, len(meta.SSHKeyFingerprints["SHA256_ED25519"]))
	s.is("15000", got(s.owner.RateLimit.Get(s.ctx)).Core.Limit)
	const text = "**Fixes** #1, see [it](docs/a.md)<script>x</script>"
	plain, linked := got(s.owner.Markdown.Render(s.ctx, text, nil)), got(s.owner.Markdown.Render(s.ctx, text, &github.MarkdownOptions{Mode: "gfm", Context: "acme/api"}))
	s.is("true false true false", strings.Contains(plain, "<strong>Fixes</strong> #1"), strings.Contains(plain, "<script"),
		strings.Contains(linked, `/acme/api/issues/1"`), strings.Contains(linked, "<script"))
}

func newKey(t *testing.T) string {
	public, _, err := ed25519.GenerateKey(nil)
	fixture.OK(t, err)
	return strings.TrimSpace(string(ssh.MarshalAuthorizedKey(fixture.Must(ssh.NewPublicKey(public))(t))))
}

func (s *tour) people() {
	ctx, users := s.ctx, s.owner.Users
	got(users.Update(ctx, github.UserUpdateRequest{Name: new("Ada L."), Bio: new("Counts")}))
	self := got(users.Update(ctx, github.UserUpdateRequest{Location: new("London")}))
	s.is("Ada L. Counts London", self.GetName(), self.GetBio(), self.GetLocation())
	s.is("ada@example.com", got(users.Get(ctx, "")).GetEmail())
	s.is("", got(s.outsider.Users.Get(ctx, "ADA")).GetEmail())
	s.is("Organization", got(users.Get(ctx, "acme")).GetType())
	fixture.Must(s.Accounts.AddEmail(ctx, s.ada, "ada@example.org"))(s.t)
	s.is("[true false]", each(got(users.ListEmails(ctx, nil)), (*github.UserEmail).GetVerified))
	s.is("[public private]", each(got(users.SetEmailVisibility(ctx, "public")), (*github.UserEmail).GetVisibility))

	public := newKey(s.t)
	key := got(users.CreateKey(ctx, github.CreateUserKeyRequest{Key: public + " ada@laptop"}))
	got(users.CreateKey(ctx, github.CreateUserKeyRequest{Key: newKey(s.t), Title: new("desk")}))
	s.is("[ada@laptop desk]", each(got(users.ListKeys(ctx, "", nil)), (*github.Key).GetTitle))
	s.is(public, got(s.outsider.Users.ListKeys(ctx, "ada", nil))[0].GetKey())
	s.is("ada@laptop", got(users.GetKey(ctx, key.GetID())).GetTitle())
	done(users.DeleteKey(ctx, key.GetID()))
	s.is("1", len(got(users.ListKeys(ctx, "", nil))))
}

func (s *tour) organizations() {
	ctx, orgs := s.ctx, s.owner.Organizations
	got(orgs.Edit(ctx, "acme", &github.Organization{Name: new("Acme Inc."), BillingEmail: new("pay@example.com")}))
	s.is("Acme Inc. pay@example.com", got(orgs.Get(ctx, "acme")).GetName(), got(orgs.Get(ctx, "acme")).GetBillingEmail())
	s.is("", got(s.member.Organizations.Get(ctx, "acme")).GetBillingEmail())

	s.is("pending", got(orgs.EditOrgMembership(ctx, "eve", "acme", &github.Membership{Role: new("member")})).GetState())
	done(orgs.RemoveOrgMembership(ctx, "eve", "acme"))
	for _, role := range []string{"admin", "member", "member"} {
		got(orgs.EditOrgMembership(ctx, "eve", "acme", &github.Membership{Role: new(role)}))
	}
	s.is("pending member", got(orgs.GetOrgMembership(ctx, "eve", "acme")).GetState(), got(s.outsider.Organizations.GetOrgMembership(ctx, "", "acme")).GetRole())
	s.is("active", got(s.outsider.Organizations.EditOrgMembership(ctx, "", "acme", &github.Membership{State: new("active")})).GetState())
	s.is("admin", got(orgs.EditOrgMembership(ctx, "eve", "acme", &github.Membership{Role: new("admin")})).GetRole())
	s.is("admin admin", got(orgs.GetOrgMembership(ctx, "eve", "acme")).GetRole(), got(orgs.GetOrgMembership(ctx, "", "acme")).GetRole())
	s.is("[ada eve]", logins(got(orgs.ListMembers(ctx, "acme", &github.ListMembersOptions{Role: "admin"}))))
	s.is("2 2", len(got(s.outsider.Organizations.List(ctx, "", nil))), len(got(orgs.List(ctx, "eve", nil))))
	done(orgs.RemoveMember(ctx, "acme", "eve"))

	done(s.member.Organizations.ConcealMembership(ctx, "acme", "grace"))
	s.is("true false false", got(orgs.IsMember(ctx, "acme", "grace")), got(s.outsider.Organizations.IsMember(ctx, "acme", "grace")), got(orgs.IsPublicMember(ctx, "acme", "grace")))
	done(s.member.Organizations.PublicizeMembership(ctx, "acme", "grace"))
	s.is("true [ada grace]", got(orgs.IsPublicMember(ctx, "acme", "grace")), logins(got(orgs.ListMembers(ctx, "acme", &github.ListMembersOptions{PublicOnly: true}))))
}

func (s *tour) teams() {
	ctx, teams := s.ctx, s.owner.Teams
	core := got(teams.CreateTeam(ctx, "acme", github.CreateTeamRequest{Name: "Core", Description: new("The middle")}))
	s.is("core", got(teams.CreateTeam(ctx, "acme", github.CreateTeamRequest{Name: "On call", ParentTeamID: core.ID})).GetParent().GetSlug())
	alone := got(teams.UpdateTeamBySlug(ctx, "acme", "on-call", github.UpdateTeamRequest{RemoveParentTeam: true, Privacy: new("secret")}))
	s.is("On call secret true", alone.GetName(), alone.GetPrivacy(), alone.Parent == nil)
	s.is("2 1", len(got(teams.ListTeams(ctx, "acme", nil))), len(got(s.member.Teams.ListTeams(ctx, "acme", nil))))

	got(teams.AddTeamMembershipBySlug(ctx, "acme", "core", "grace", github.AddTeamMembershipRequest{}))
	got(teams.AddTeamMembershipBySlug(ctx, "acme", "core", "ada", github.AddTeamMembershipRequest{Role: new("maintainer")}))
	s.is("maintainer 2", got(teams.GetTeamMembershipBySlug(ctx, "acme", "core", "ada")).GetRole(), got(teams.GetTeamBySlug(ctx, "acme", "core")).GetMembersCount())
	s.is("[ada grace]", logins(got(teams.ListTeamMembersBySlug(ctx, "acme", "core", nil))))
	got(teams.AddTeamMembershipBySlug(ctx, "acme", "on-call", "grace", github.AddTeamMembershipRequest{}))
	done(teams.RemoveTeamMembershipBySlug(ctx, "acme", "on-call", "grace"))

	done(teams.AddTeamRepoBySlug(ctx, "acme", "core", "acme", "api", github.AddTeamRepoRequest{Permission: new("push")}))
	done(teams.AddTeamRepoBySlug(ctx, "acme", "core", "acme", "web", github.AddTeamRepoRequest{}))
	done(teams.AddTeamRepoBySlug(ctx, "acme", "on-call", "acme", "api", github.AddTeamRepoRequest{Permission: new("triage")}))
	s.is("[api web]", each(got(teams.ListTeamReposBySlug(ctx, "acme", "core", nil)), (*github.Repository).GetName))
	s.is("[push triage]", each(got(s.owner.Repositories.ListTeams(ctx, "acme", "api", nil)), (*github.Team).GetPermission))
	s.is("write", got(s.owner.Repositories.GetPermissionLevel(ctx, "acme", "api", "grace")).GetPermission())
	held := got(teams.IsTeamRepoBySlug(ctx, "acme", "core", "acme", "web"))
	s.is("web true false", held.GetName(), held.GetPermissions().GetPull(), held.GetPermissions().GetPush())
	done(teams.RemoveTeamRepoBySlug(ctx, "acme", "core", "acme", "web"))
	s.do(s.token(s.ada, models.ScopeRead), "GET /orgs/acme/teams/core/repos/acme/web").expect(http.StatusNotFound, "has no role")
	done(teams.DeleteTeamBySlug(ctx, "acme", "on-call"))
}

func (s *tour) inbox() {
	ctx, inbox := s.ctx, s.owner.Activity
	s.is("true", got(inbox.SetRepositorySubscription(ctx, "acme", "api", &github.Subscription{Subscribed: new(true)})).GetSubscribed())
	s.is("true", got(inbox.GetRepositorySubscription(ctx, "acme", "api")).GetSubscribed())
	s.notify()
	done(inbox.MarkNotificationsRead(ctx, github.Timestamp{}))
	got(s.member.Issues.Create(ctx, "acme", "api", github.CreateIssueRequest{Title: "Watched"}))
	got(s.member.Issues.Create(ctx, "acme", "api", github.CreateIssueRequest{Title: "Yours", Body: new("@ada, look")}))
	s.notify()
	all := got(inbox.ListNotifications(ctx, nil))
	s.is("[mention subscribed] Yours Issue acme/api", each(all, (*github.Notification).GetReason), all[0].Subject.GetTitle(), all[0].Subject.GetType(), all[0].Repository.GetFullName())
	s.is("2 1", len(got(inbox.ListRepositoryNotifications(ctx, "acme", "api", nil))), len(got(inbox.ListNotifications(ctx, &github.NotificationListOptions{Participating: true}))))

	id := all[0].GetID()
	s.is("true", got(inbox.SetThreadSubscription(ctx, id, &github.Subscription{Subscribed: new(true)})).GetSubscribed())
	done(inbox.DeleteThreadSubscription(ctx, id))
	s.is("true true", got(inbox.GetThreadSubscription(ctx, id)).GetIgnored(), got(inbox.GetThread(ctx, id)).GetUnread())
	done(inbox.MarkThreadRead(ctx, id))
	s.is("false", got(inbox.GetThread(ctx, id)).GetUnread())
	done(inbox.MarkRepositoryNotificationsRead(ctx, "acme", "api", all[1].GetUpdatedAt()))
	done(inbox.DeleteRepositorySubscription(ctx, "acme", "api"))
	s.is("0 true", len(got(inbox.ListNotifications(ctx, nil))), got(inbox.GetRepositorySubscription(ctx, "acme", "api")) == nil)
}
