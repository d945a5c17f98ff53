package notify_test

import (
	"context"
	"fmt"
	"testing"
	"time"

	"pgregory.net/rapid"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/notify"
	"forge/models/platform/db"
	"forge/models/platform/outbox"
	"forge/models/platform/paging"
	"forge/models/repos"
	"forge/test/fixture"
)

func (s *site) setPrivate(private bool) {
	fixture.Must(s.Repos.Edit(s.ctx, s.as("ada"), repos.Edit{Private: &private}))(s.t)
}

func TestOnlyThoseWhoCanReadNowAreNotified(t *testing.T) {
	s := newSite(t)
	s.Grant(s.repo, s.who("insider"), models.RoleRead)
	s.Grant(s.repo, s.who("suspended"), models.RoleRead)
	for _, login := range []string{"insider", "outsider", "suspended"} {
		s.watch(login, models.WatchAll)
	}
	s.open("ada", "Secret", "@outsider @suspended")
	s.setPrivate(true)
	s.Exec(`UPDATE users SET suspended_at = now() WHERE login = 'suspended'`)
	s.deliver()
	fixture.Equal(t, s.told("insider"), "acme/api#1 watching")
	fixture.Equal(t, s.Count("notifications"), 1)
	fixture.Equal(t, len(s.mails("outsider"))+len(s.mails("suspended")), 0)
}

func TestAccessIsCheckedAgainWhenShownAndMailed(t *testing.T) {
	s := newSite(t)
	s.watch("bob", models.WatchAll)
	issue := s.open("ada", "Secret", "")
	s.fanOut()
	id := s.inbox("bob", notify.Filter{}).Items[0].ID

	s.setPrivate(true)
	s.deliver()
	fixture.Equal(t, s.told("bob"), "")
	fixture.Equal(t, len(s.inbox("bob", notify.Filter{}).Counts), 0)
	fixture.Equal(t, len(s.mails("bob")), 0)
	fixture.Equal(t, len(fixture.Must(s.Notify.Watches(s.ctx, s.who("bob"), paging.Page{}))(t).Items), 0)
	fixture.Refused(t, s.Notify.SetUnread(s.ctx, s.who("bob"), []int64{id}, false), models.CodeNotFound, "no notification")
	fixture.Refused(t, fixture.Err(s.Notify.Get(s.ctx, s.who("bob"), id)), models.CodeNotFound, "no notification")
	for _, thread := range []notify.Thread{{Kind: notify.IssueThread, ID: issue.ID}, {Kind: notify.IssueThread, ID: 99}, {Kind: notify.RepoThread, ID: s.repo.ID}} {
		fixture.Refused(t, fixture.Err(s.Notify.SubscribeThread(s.ctx, s.who("bob"), thread, true)), models.CodeNotFound, "no such thread")
	}

	s.setPrivate(false)
	fixture.Equal(t, s.told("bob"), "acme/api#1 watching")
	fixture.Refused(t, s.Notify.SetUnread(s.ctx, s.who("ada"), []int64{id}, false), models.CodeNotFound, "no notification")

	vault := s.PrivateRepo(s.who("ada"), "acme/vault")
	fixture.Must(s.Issues.Transfer(s.ctx, s.as("ada"), issue.Number, vault))(t)
	fixture.Equal(t, s.told("bob"), "")
	s.Grant(vault, s.who("bob"), models.RoleRead)
	fixture.Equal(t, s.told("bob"), "acme/vault#1 watching")

	s.Exec(`DELETE FROM repos WHERE id = ?`, vault.ID)
	fixture.OK(t, s.Notify.Prune(s.ctx))
	fixture.Equal(t, s.Count("notifications")+s.Count("inbox_counts")+s.Count("notices WHERE thread_kind = 'issue'"), 0)
}

func TestAnEventMovesItsRowUpAndMakesItUnread(t *testing.T) {
	s := newSite(t)
	s.watch("bob", models.WatchAll)
	first := s.open("ada", "First", "")
	s.open("ada", "Second", "")
	s.fanOut()
	fixture.Equal(t, s.told("bob"), "acme/api#2 watching, acme/api#1 watching")

	viewed := s.as("bob")
	viewed.Actor.Impersonator = s.who("ada").User
	fixture.Must(s.Notify.Visit(s.ctx, viewed, first))(t)
	fixture.Equal(t, s.told("bob"), "acme/api#2 watching, acme/api#1 watching")
	fixture.Must(s.Notify.Visit(s.ctx, s.as("bob"), first))(t)
	fixture.Equal(t, s.told("bob"), "acme/api#2 watching")

	s.comment("ada", first, "@bob")
	s.fanOut()
	fixture.Equal(t, s.told("bob"), "acme/api#1 mention, acme/api#2 watching")
	fixture.Equal(t, len(s.inbox("bob", notify.Filter{Reason: notify.Mention, Repo: "ACME/api"}).Items), 1)
	fixture.Equal(t, len(s.inbox("bob", notify.Filter{Repo: "acme/web"}).Items), 0)

	// Every job may run twice.
	fixture.Equal(t, fixture.Must(s.Notify.MarkAllRead(s.ctx, s.who("bob"), notify.Filter{}))(t), 2)
	s.Exec(`UPDATE domain_events SET state = 'pending'`)
	s.fanOut()
	fixture.Equal(t, s.told("bob"), "")

	readOnly := fixture.Must(access.AsUser(s.who("bob").User, models.ScopeRead))(t)
	fixture.Refused(t, fixture.Err(s.Notify.MarkAllRead(s.ctx, readOnly, notify.Filter{})), models.CodeForbidden, "write scope")
}

func TestAnEventThatCommitsLateIsDelivered(t *testing.T) {
	s := newSite(t)
	issue, bob, eve := s.open("ada", "Late", ""), s.who("bob"), s.who("eve")
	s.subscribe("bob", issue, true)
	s.forget()
	feed := fixture.Must(s.Notify.Watch(s.ctx, eve))(t)
	defer feed.Close()
	sweep := func() {
		s.Exec(`UPDATE domain_events SET offer_at = now() WHERE kind IN ('issue.edited', 'issue.reopened')`)
		for _, due := range fixture.Must(s.Outbox.Sweep(s.ctx, outbox.Quick, 100))(t) {
			if s.Count(`domain_events WHERE id = ? AND issue_id IS NOT NULL`, due.ID) == 1 {
				fixture.OK(t, s.Outbox.Handle(s.ctx, due.ID, s.Notify.FanOut))
			}
		}
	}
	fixture.OK(t, s.DB.InTx(s.ctx, func(ctx context.Context, slow *db.Tx) error {
		early := outbox.With(outbox.Event{Kind: events.IssueEdited, IssueID: issue.ID}, events.IssuePayload{Mentioned: []int64{bob.ID(), eve.ID()}})
		err := s.Outbox.Record(ctx, slow, early)
		s.record(outbox.Event{Kind: events.TimelineKind(models.EventReopened), IssueID: issue.ID})
		sweep()
		fixture.Equal(t, s.told("bob")+";"+s.told("eve"), "acme/api#1 subscribed;")
		return err
	}))
	sweep()
	fixture.Equal(t, s.told("bob")+";"+s.told("eve"), "acme/api#1 subscribed;acme/api#1 mention")
	fixture.Equal(t, s.Count(`pending_mail WHERE reason = 'mention'`), 2)
	fixture.Equal(t, len(fixture.Must(feed.NewItems(s.ctx, eve))(t)), 1)
	fixture.Equal(t, len(fixture.Must(feed.NewItems(s.ctx, eve))(t)), 0)
}

func TestMarkAllWorksInBatchesAndSkipsLaterNotifications(t *testing.T) {
	s := newSite(t)
	s.watch("bob", models.WatchAll)
	s.open("ada", "Seen", "")
	s.fanOut()
	s.Exec(`INSERT INTO notifications (user_id, thread_kind, thread_id, repo_id, notice_id, reason, updated_at)
		SELECT user_id, 'issue', 1000 + n, repo_id, notice_id, reason, updated_at - n * interval '1 second' FROM notifications, generate_series(1, 2500) n`)
	latestSeen := s.inbox("bob", notify.Filter{}).Items[0].UpdatedAt
	s.open("ada", "Not seen", "")
	s.fanOut()
	yearZero := time.Date(0, 1, 1, 0, 0, 0, 0, time.UTC)
	fixture.Equal(t, fixture.Must(s.Notify.MarkAllRead(s.ctx, s.who("bob"), notify.Filter{Until: yearZero}))(t), 0)
	fixture.Equal(t, fixture.Must(s.Notify.MarkAllRead(s.ctx, s.who("bob"), notify.Filter{Until: latestSeen}))(t), 2501)
	fixture.Equal(t, s.told("bob"), "acme/api#2 watching")
	fixture.Equal(t, s.Count(`(SELECT DISTINCT read_at FROM notifications WHERE NOT unread) batches`), 3)
}

func TestStoredCountsEqualTheRows(t *testing.T) {
	s := newSite(t)
	logins := []string{"bob", "eve"}
	var threads []*models.IssueRow
	for i, login := range logins {
		s.watch(login, models.WatchAll)
		threads = append(threads, s.open("ada", fmt.Sprint("Issue ", i), ""))
	}
	rapid.Check(t, func(t *rapid.T) {
		actor, issue := s.who(rapid.SampledFrom(logins).Draw(t, "who")), rapid.SampledFrom(threads).Draw(t, "issue")
		switch rapid.IntRange(0, 4).Draw(t, "act") {
		case 0:
			s.record(outbox.With(outbox.Event{Kind: events.IssueEdited, IssueID: issue.ID}, events.IssuePayload{Mentioned: []int64{actor.ID()}}))
		case 1:
			s.record(outbox.Event{Kind: events.TimelineKind(models.EventClosed), IssueID: issue.ID})
		case 2:
			fixture.OK(t, s.Notify.MarkThreadRead(s.ctx, actor, notify.Thread{Kind: notify.IssueThread, ID: issue.ID}))
		case 3:
			fixture.Must(s.Notify.MarkAllRead(s.ctx, actor, notify.Filter{Reason: notify.Mention}))(t)
		default:
			s.Exec(`DELETE FROM notifications WHERE user_id = ? AND thread_id = ?`, actor.ID(), issue.ID)
		}
		s.fanOut()
		fixture.Equal(t, s.Count(`(SELECT user_id, repo_id, reason, count(*) AS threads, sum(unread::int) AS unread FROM notifications GROUP BY 1, 2, 3) counted
			FULL JOIN inbox_counts kept USING (user_id, repo_id, reason)
			WHERE (coalesce(counted.threads, 0), coalesce(counted.unread, 0)) IS DISTINCT FROM (kept.threads, kept.unread)`), 0)
	})
}
