package notify_test

import (
	"context"
	"slices"
	"strings"
	"testing"

	"forge/jobs"
	"forge/models"
	"forge/models/access"
	"forge/models/core"
	"forge/models/events"
	"forge/models/issues"
	"forge/models/notify"
	"forge/models/platform/db"
	"forge/models/platform/outbox"
	"forge/models/platform/paging"
	"forge/test/fixture"
	"forge/test/smtpd"
	"forge/test/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// site is an installation with a mail server. ada owns the organization acme and its public repository api, which she does not watch.
type site struct {
	*fixture.Forge

	t      *testing.T
	ctx    context.Context
	smtp   *smtpd.Server
	people map[string]access.Actor
	repo   access.Repo
}

func newSite(t *testing.T, options ...func(*core.Config)) *site {
	t.Helper()
	t.Parallel()
	smtp := smtpd.Start(t)
	s := &site{Forge: fixture.New(t, append(options, smtp.Use)...), t: t, ctx: t.Context(), smtp: smtp, people: map[string]access.Actor{}}
	s.repo = s.PublicRepo(s.who("ada"), "acme/api")
	s.watch("ada", models.WatchParticipating)
	return s
}

// who returns a member of acme, creating the user on first use.
func (s *site) who(login string) access.Actor {
	if _, known := s.people[login]; !known {
		s.people[login] = s.User(login, "acme")
	}
	return s.people[login]
}

func (s *site) as(login string) access.Repo { return s.As(s.who(login), s.repo) }

func (s *site) org() access.Org {
	return fixture.Must(s.Orgs.Resolve(s.ctx, s.who("ada"), "acme"))(s.t)
}

func (s *site) watch(login string, level models.WatchLevel) {
	fixture.OK(s.t, s.Repos.Watch(s.ctx, s.as(login), level))
}

func (s *site) open(login, title, body string) *models.IssueRow {
	return fixture.Must(s.Issues.Create(s.ctx, s.as(login), issues.NewIssue{Title: title, Body: body}))(s.t)
}

func (s *site) comment(login string, issue *models.IssueRow, body string) *models.Comment {
	return fixture.Must(s.Issues.Comment(s.ctx, s.as(login), issue.Number, issues.NewComment{Body: body}))(s.t)
}

func (s *site) subscribe(login string, issue *models.IssueRow, subscribed bool) {
	fixture.Must(s.Notify.Subscribe(s.ctx, s.as(login), []int64{issue.Number}, subscribed))(s.t)
}

func (s *site) record(event outbox.Event) {
	fixture.OK(s.t, s.DB.InTx(s.ctx, func(ctx context.Context, tx *db.Tx) error { return s.Outbox.Record(ctx, tx, event) }))
}

// fanOut handles the pending events that notify, oldest first.
func (s *site) fanOut() {
	s.t.Helper()
	var pending []outbox.Event
	fixture.OK(s.t, s.DB.NewSelect().Model(&pending).Where("state = 'pending'").Order("id").Scan(s.ctx))
	for _, event := range pending {
		if slices.Contains(notify.Kinds(), event.Kind) {
			fixture.OK(s.t, s.Outbox.Handle(s.ctx, event.ID, s.Notify.FanOut))
		}
	}
}

// deliver runs the jobs that notify, up to sending the mail that is due.
func (s *site) deliver() {
	s.t.Helper()
	s.fanOut()
	fixture.OK(s.t, s.Notify.ReleaseMail(s.ctx))
	fixture.OK(s.t, s.HandleLong(events.NoticesDue, jobs.SendNotificationMail(s.Services)))
	s.SendMail()
}

// pass simulates the passing of time for sent and pending mail.
func (s *site) pass(interval string) {
	s.Exec(`UPDATE sent_mail SET sent_at = sent_at - ?0::interval; UPDATE pending_mail SET due_at = due_at - ?0::interval`, interval)
}

// forget empties every inbox, and deletes pending mail and the record of sent mail.
func (s *site) forget() {
	s.fanOut()
	s.Exec(`DELETE FROM notifications; DELETE FROM pending_mail; DELETE FROM sent_mail`)
}

func (s *site) inbox(login string, filter notify.Filter) notify.Inbox {
	return fixture.Must(s.Notify.Inbox(s.ctx, s.who(login), filter, paging.Page{}))(s.t)
}

// told returns a user's unread notifications as text, latest first.
func (s *site) told(login string) string {
	var rows []string
	for _, item := range s.inbox(login, notify.Filter{Unread: true}).Items {
		rows = append(rows, item.Ref()+" "+string(item.Reason))
	}
	fixture.Equal(s.t, fixture.Must(s.Notify.HasUnread(s.ctx, s.who(login)))(s.t), len(rows) > 0)
	return strings.Join(rows, ", ")
}

func (s *site) mails(login string) []smtpd.Mail { return s.smtp.To(login + "@example.com") }

func has(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Fatalf("%q is not in:\n%s", part, text)
		}
	}
}

func lacks(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if strings.Contains(text, part) {
			t.Fatalf("%q is in:\n%s", part, text)
		}
	}
}
