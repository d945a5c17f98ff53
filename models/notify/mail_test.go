package notify_test

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"forge/jobs"
	"forge/models"
	"forge/models/core"
	"forge/models/events"
	"forge/models/issues"
	"forge/models/notify"
	"forge/models/platform/db"
	"forge/models/platform/outbox"
	"forge/test/fixture"
)

func TestFiveEventsMakeOneRowOneMailAndOneCatchUp(t *testing.T) {
	s := newSite(t)
	s.watch("bob", models.WatchAll)
	s.watch("reader", models.WatchAll)
	issue := s.open("ada", "Login fails", "It began today.")
	s.deliver()
	for n := range 4 {
		s.comment("ada", issue, fmt.Sprint("Comment ", n))
		s.deliver()
	}
	fixture.Equal(t, s.told("bob"), "acme/api#1 watching")
	fixture.Must(s.Notify.Visit(s.ctx, s.as("reader"), issue))(t)

	s.pass("9 minutes")
	s.deliver()
	fixture.Equal(t, len(s.mails("bob")), 1)
	s.pass("1 minute")
	s.deliver()
	s.pass("1 day")
	s.deliver()
	fixture.Equal(t, len(s.mails("bob")), 2)
	fixture.Equal(t, len(s.mails("reader")), 1)
	fixture.Equal(t, s.Count("pending_mail"), 0)

	first, catchUp := s.mails("bob")[0], s.mails("bob")[1]
	fixture.Equal(t, first.Subject, "[acme/api] Login fails (#1)")
	fixture.Equal(t, catchUp.Subject, "Re: "+first.Subject)
	fixture.Equal(t, catchUp.Header.Get("In-Reply-To"), first.Header.Get("Message-ID"))
	fixture.Equal(t, catchUp.Header.Get("References"), first.Header.Get("Message-ID"))
	lacks(t, catchUp.Header.Get("Message-ID"), first.Header.Get("Message-ID"))
	has(t, catchUp.Text, "Comment 0", "Comment 1", "Comment 2", "Comment 3")
	lacks(t, catchUp.Text, "It began today.")
}

func TestACatchUpHasOnlyWhatIsStillNews(t *testing.T) {
	s := newSite(t)
	s.watch("bob", models.WatchAll)
	s.watch("leaver", models.WatchAll)
	issue := s.open("ada", "Login fails", "")
	s.deliver()
	s.comment("ada", issue, "Read already")
	s.deliver()
	fixture.Must(s.Notify.Visit(s.ctx, s.as("bob"), issue))(t)
	regretted := s.comment("ada", issue, "The password is hunter2")
	s.comment("ada", issue, "Still news")
	s.deliver()
	fixture.OK(t, s.Issues.DeleteComment(s.ctx, s.as("ada"), issue.Number, regretted.ID))
	s.subscribe("leaver", issue, false)
	s.pass("10 minutes")
	s.deliver()
	has(t, s.mails("bob")[1].Text, "Still news")
	lacks(t, s.mails("bob")[1].Text, "Read already", "hunter2")
	fixture.Equal(t, len(s.mails("leaver")), 1)
}

func TestTheHourlyCapHoldsWithTwoWorkers(t *testing.T) {
	s := newSite(t)
	s.watch("bob", models.WatchAll)
	s.Exec(`INSERT INTO sent_mail (user_id, sent_at) SELECT ?, now() - interval '30 minutes' FROM generate_series(1, 95)`, s.who("bob").ID())
	for n := range 12 {
		s.open("ada", fmt.Sprint("Issue ", n), "")
	}
	s.fanOut()
	fixture.OK(t, s.Notify.ReleaseMail(s.ctx))
	var ids []int64
	fixture.OK(t, s.DB.NewRaw(`SELECT id FROM domain_events WHERE kind = ? ORDER BY id`, events.NoticesDue).Scan(s.ctx, &ids))
	var workers errgroup.Group
	workers.SetLimit(2)
	for _, id := range ids {
		workers.Go(func() error { return s.Outbox.HandleLong(s.ctx, id, jobs.SendNotificationMail(s.Services)) })
	}
	fixture.OK(t, workers.Wait())
	fixture.Equal(t, len(s.mails("bob")), 5)
	fixture.Equal(t, len(s.inbox("bob", notify.Filter{Unread: true}).Items), 12)

	s.pass("29 minutes")
	s.deliver()
	fixture.Equal(t, len(s.mails("bob")), 5)
	s.pass("1 minute")
	s.deliver()
	fixture.Equal(t, len(s.mails("bob")), 6)
	fixture.Equal(t, s.mails("bob")[5].Subject, "Catching up: 7 updates in 7 threads")
	has(t, s.mails("bob")[5].Text, "Issue 11 · acme/api#12")
}

func TestMailArrivesIntact(t *testing.T) {
	s := newSite(t)
	s.watch("bob", models.WatchAll)
	s.Exec(`UPDATE users SET name = 'Бо́б "山田"' WHERE login = 'bob'`)
	issue := s.open("ada", "Placeholder", "See #1, **now** <script>alert(1)</script> and `href=\"/x\"`")
	// Titles are cleaned as they are typed, but an import or an older release may have stored any.
	s.Exec(`UPDATE issues SET title = ? WHERE id = ?`, "登录失败 <b>\r\nBcc: eve@example.com", issue.ID)
	s.deliver()

	sent := s.mails("bob")[0]
	fixture.Equal(t, sent.Header.Get("Bcc"), "")
	fixture.Equal(t, strings.Join(strings.Fields(sent.Subject), " "), "[acme/api] 登录失败 <b> Bcc: eve@example.com (#1)")
	fixture.Equal(t, fixture.Must(sent.Header.AddressList("To"))(t)[0].Name, `Бо́б "山田"`)
	fixture.Equal(t, fixture.Must(sent.Header.AddressList("From"))(t)[0].Name, "ada")
	fixture.Equal(t, sent.Header.Get("List-Id"), `"acme/api" <api.acme.forge.test>`)
	fixture.Equal(t, sent.Header.Get("List-Unsubscribe"), "<https://forge.test"+sent.Link(t, notify.UnsubscribePath)+">")
	fixture.Equal(t, sent.Header.Get("List-Unsubscribe-Post"), "List-Unsubscribe=One-Click")
	has(t, sent.Text, "See #1, **now**", "https://forge.test/acme/api/issues/1\n", "because you watch this repository")
	has(t, sent.HTML, "<strong>now</strong>", `href="https://forge.test/acme/api/issues/1"`, "&lt;b&gt;", "href=&#34;/x")
	lacks(t, sent.HTML, "<script", `href="/`)
}

func TestAnOutageLosesNoMailAndARefusalIsFinal(t *testing.T) {
	s := newSite(t)
	issue := s.open("bob", "Login fails", "")
	s.comment("ada", issue, "First")
	s.fanOut()
	fixture.OK(t, s.Notify.ReleaseMail(s.ctx))
	s.smtp.Stop()
	_, later := errors.AsType[*outbox.RetryLater](s.HandleLong(events.NoticesDue, jobs.SendNotificationMail(s.Services)))
	fixture.Equal(t, later, true)
	s.smtp.Resume()

	// This simulates a worker that crashes after the mail server has accepted the mail, but before its commit.
	died := s.HandleLong(events.NoticesDue, func(ctx context.Context, job *outbox.Job) error {
		s.Exec(`ALTER TABLE sent_mail ADD CONSTRAINT killed CHECK (false) NOT VALID`)
		defer s.Exec(`ALTER TABLE sent_mail DROP CONSTRAINT killed`)
		return jobs.SendNotificationMail(s.Services)(ctx, job)
	})
	has(t, died.Error(), "killed")
	s.deliver()
	fixture.Equal(t, len(s.mails("bob")), 2)
	has(t, s.mails("bob")[0].Text, "First")
	fixture.Equal(t, s.mails("bob")[1].Header.Get("Message-ID"), s.mails("bob")[0].Header.Get("Message-ID"))

	s.smtp.Refuse("eve@example.com", 550)
	s.who("eve")
	s.comment("bob", issue, "@eve")
	s.deliver()
	s.pass("1 day")
	s.deliver()
	fixture.Equal(t, s.smtp.Attempts("eve@example.com"), 1)
}

func TestEachChoosesWhenMailComes(t *testing.T) {
	s := newSite(t)
	for login, mode := range map[string]notify.MailMode{"daily": notify.MailDaily, "none": notify.MailNone, "unverified": notify.MailInstant, "fickle": notify.MailDaily} {
		s.watch(login, models.WatchAll)
		fixture.OK(t, s.Notify.SetMailMode(s.ctx, s.who(login), mode))
	}
	s.Exec(`UPDATE user_emails SET verified_at = NULL WHERE user_id = ?`, s.who("unverified").ID())
	first, read := s.open("ada", "First", ""), s.open("ada", "Read already", "")
	s.open("ada", "Third", "")
	s.comment("ada", first, "What do you think, @daily?")
	s.fanOut()
	fixture.Equal(t, s.Count(`pending_mail WHERE hold = 'summary' AND extract(hour FROM due_at) = ? AND due_at BETWEEN now() - interval '1 minute' AND now() + interval '1 day'`,
		notify.DigestHour), 8)
	s.Exec(`UPDATE pending_mail SET due_at = now() + interval '1 hour' WHERE hold = 'summary'`)
	fixture.Must(s.Notify.Visit(s.ctx, s.as("daily"), read))(t)
	fixture.OK(t, s.Notify.SetMailMode(s.ctx, s.who("fickle"), notify.MailInstant))
	s.deliver()
	fixture.Equal(t, []int{len(s.mails("daily")), len(s.mails("fickle"))}, []int{0, 1})

	s.pass("1 hour")
	s.deliver()
	fixture.Equal(t, []int{len(s.mails("daily")), len(s.mails("none")), len(s.mails("unverified"))}, []int{1, 0, 0})
	fixture.Equal(t, len(s.inbox("none", notify.Filter{}).Items), 3)
	digest := s.mails("daily")[0]
	fixture.Equal(t, digest.Subject, "Your daily digest: 3 updates in 2 threads")
	has(t, digest.Text, "First · acme/api#1", "Mentioned · 2 updates · ada mentioned you: What do you think", "Third · acme/api#3")
	lacks(t, digest.Text, "Read already")

	link := fixture.Must(s.Notify.ParseUnsubscribeLink(fixture.Must(url.Parse(digest.Link(t, notify.UnsubscribePath)))(t).Query()))(t)
	fixture.OK(t, s.Notify.Unsubscribe(s.ctx, link))
	fixture.Equal(t, fixture.Must(s.Notify.Mailbox(s.ctx, s.who("daily")))(t).Mode, notify.MailNone)
}

func TestTheCauseOfACloseIsToldOnlyToItsReaders(t *testing.T) {
	s := newSite(t)
	vault := s.PrivateRepo(s.who("ada"), "acme/vault")
	s.Grant(vault, s.who("insider"), models.RoleRead)
	fixture.Must(s.Issues.Create(s.ctx, vault, issues.NewIssue{Title: "Original"}))(t)
	for _, login := range []string{"insider", "outsider", "insider", "outsider"} {
		s.open(login, "Login fails", "")
	}
	fixture.OK(t, s.DB.InTx(s.ctx, func(ctx context.Context, tx *db.Tx) error {
		commit := issues.Commit{ID: strings.Repeat("c0ffee12", 5), Message: "Fixes acme/api#1, fixes acme/api#2", CommittedAt: time.Now(), OnDefaultBranch: true}
		return fixture.Err(s.Issues.LinkCommits(ctx, tx, vault, time.Now(), []issues.Commit{commit}))
	}))
	fixture.Must(s.Issues.Close(s.ctx, s.as("ada"), []int64{3, 4}, issues.Closing{DuplicateOf: "acme/vault#1"}))(t)
	s.deliver()
	has(t, s.mails("insider")[0].Text, "ada closed this as completed in acme/vault@c0ffee1.")
	has(t, s.mails("insider")[1].Text, "ada closed this as duplicate of acme/vault#1.")
	fixture.Equal(t, len(s.mails("outsider")), 2)
	for _, sent := range s.mails("outsider") {
		lacks(t, sent.Text+sent.HTML, "vault", "c0ffee1")
	}
}

func TestAnUnsubscribeLinkIsVoidOnceChanged(t *testing.T) {
	const key = "a key for links, and for nothing else"
	s := newSite(t, func(config *core.Config) { config.Notify.UnsubscribeKey = key })
	issue := s.open("bob", "Login fails", "")
	s.comment("ada", issue, "Which browser?")
	s.deliver()
	link := fixture.Must(url.Parse(s.mails("bob")[0].Link(t, notify.UnsubscribePath)))(t)
	for name, values := range map[string][]string{
		"u": {"1", "0" + link.Query().Get("u"), ""}, "tk": {"repo", "pr", "mail"}, "ti": {"2", "+1", "x"}, "sig": {"", link.Query().Get("sig")[1:]},
	} {
		for _, value := range values {
			query := link.Query()
			query.Set(name, value)
			fixture.Refused(t, fixture.Err(s.Notify.ParseUnsubscribeLink(query)), models.CodeForbidden, "no longer valid")
		}
	}
	fixture.Refused(t, fixture.Err(notify.New(s.Platform, notify.Config{}).ParseUnsubscribeLink(link.Query())), models.CodeForbidden, "no longer valid")

	fixture.OK(t, s.Notify.Unsubscribe(s.ctx, fixture.Must(notify.New(s.Platform, notify.Config{UnsubscribeKey: key}).ParseUnsubscribeLink(link.Query()))(t)))
	s.check([]routing{{"comment", func() { s.comment("ada", issue, "Hello?") }, "", ""}})
}
