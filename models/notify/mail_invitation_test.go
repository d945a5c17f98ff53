package notify_test

import (
	"fmt"
	"net/url"
	"testing"

	"forge/models"
	"forge/models/core"
	"forge/models/notify"
	"forge/models/orgs"
	"forge/models/platform/collect"
	"forge/test/fixture"
	"forge/test/smtpd"
)

func TestAnInvitationFollowsItsReadersChoices(t *testing.T) {
	s := newSite(t)
	invite := func(who string) error {
		defer s.deliver()
		return fixture.Err(s.Orgs.Invite(s.ctx, s.org(), who, models.OrgMember))
	}
	leave := func(who string, sent smtpd.Mail) {
		path := sent.Link(t, notify.UnsubscribePath)
		fixture.Equal(t, sent.Header.Get("List-Unsubscribe")+sent.Header.Get("List-Unsubscribe-Post"), "<https://forge.test"+path+">List-Unsubscribe=One-Click")
		has(t, sent.Header.Get("List-Id")+sent.Header.Get("X-Forge-Reason"), "<acme.forge.test>membership")
		for range 2 {
			fixture.OK(t, s.Notify.Unsubscribe(s.ctx, fixture.Must(s.Notify.ParseUnsubscribeLink(fixture.Must(url.Parse(path))(t).Query()))(t)))
		}
		fixture.OK(t, s.Orgs.RevokeInvitation(s.ctx, s.org(), who))
	}
	for login, mode := range map[string]notify.MailMode{"instant": notify.MailInstant, "daily": notify.MailDaily, "none": notify.MailNone} {
		s.people[login] = s.User(login, login+"-org")
		fixture.OK(t, s.Notify.SetMailMode(s.ctx, s.who(login), mode))
	}
	for _, who := range []string{"instant", "daily", "None@example.com", "stranger@example.com"} {
		fixture.OK(t, invite(who))
	}
	fixture.Equal(t, s.told("instant")+s.told("daily")+s.told("none"), "acme membershipacme membershipacme membership")
	fixture.Equal(t, len(s.mails("daily")), 0)
	s.pass("1 day")
	s.deliver()
	has(t, s.mails("daily")[0].Text, "Your daily digest", "ada invited you to join acme", "https://forge.test/notifications\n")
	has(t, s.mails("instant")[0].Text, "/invitations/", "/settings/notifications")
	lacks(t, s.mails("stranger")[0].Text, "/settings/notifications")

	leave("instant", s.mails("instant")[0])
	fixture.OK(t, invite("instant@example.com"))
	leave("stranger@example.com", s.mails("stranger")[0])
	fixture.Refused(t, invite("Stranger@example.com"), models.CodeConflict, "asked for no more mail from acme")
	for login, want := range map[string]int{"instant": 1, "daily": 1, "none": 0, "stranger": 1} {
		fixture.Equal(t, len(s.mails(login)), want)
	}
}

func TestAnInvitationThatIsSettledIsNoLongerUnread(t *testing.T) {
	s, ref := newSite(t), orgs.InvitationRef{Org: "acme"}
	logins := []string{"accepts", "declines", "revoked", "waits"}
	unread := func() string {
		return fmt.Sprint(collect.Map(logins, func(login string) int {
			return s.Count("notifications WHERE unread AND user_id = ?", s.who(login).ID())
		}))
	}
	for _, login := range logins {
		s.people[login] = s.User(login, login+"-org")
		fixture.Must(s.Orgs.Invite(s.ctx, s.org(), login, models.OrgMember))(t)
	}
	s.deliver()
	fixture.Equal(t, unread(), "[1 1 1 1]")
	fixture.Must(s.Orgs.Accept(s.ctx, s.who("accepts"), ref))(t)
	fixture.Equal(t, unread(), "[0 1 1 1]")
	fixture.Must(s.Orgs.Decline(s.ctx, s.who("declines"), ref))(t)
	fixture.Equal(t, unread(), "[0 0 1 1]")
	fixture.OK(t, s.Orgs.RevokeInvitation(s.ctx, s.org(), "revoked"))
	fixture.Equal(t, unread(), "[0 0 0 1]")
	fixture.OK(t, s.Orgs.Delete(s.ctx, s.org(), "acme"))
	fixture.Equal(t, unread(), "[0 0 0 0]")
}

func TestInvitationsCountAmongTheMailsOfAnHour(t *testing.T) {
	s := newSite(t, func(config *core.Config) { config.Limits.MailsPerHour = 2 })
	s.people["sought"] = s.User("sought", "sought-org")
	for round := range 3 {
		if round > 0 {
			fixture.OK(t, s.Orgs.RevokeInvitation(s.ctx, s.org(), "sought"))
		}
		fixture.Must(s.Orgs.Invite(s.ctx, s.org(), "sought", models.OrgMember))(t)
		s.deliver()
	}
	fixture.Equal(t, len(s.mails("sought")), 2)
	s.pass("1 hour")
	s.deliver()
	fixture.Equal(t, len(s.mails("sought")), 3)
	has(t, s.mails("sought")[2].Text, "ada invited you to join acme", "https://forge.test/notifications\n")
}
