package e2e

import (
	"testing"

	"forge/test/browser"
	"forge/test/fixture"
	"forge/test/harness"
	"forge/test/smtpd"
)

func TestInboxPages(t *testing.T) {
	t.Parallel()
	smtp := smtpd.Start(t)
	server := harness.Start(t, harness.WithEnv("FORGE_SMTP_URL="+smtp.URL()))
	ada, bob := server.User(t, "ada"), server.User(t, "bob", harness.InOrg("initech"))
	k := tracker{server, ada, bob, ada.Web(), bob.Web()}
	k.repo("api", "public")
	k.repo("web", "public")
	k.run(t, "without the script", plainInbox)
	k.run(t, "in a browser", func(t *testing.T, k tracker) { browserInbox(t, k, smtp) })
}

func plainInbox(t *testing.T, k tracker) {
	fixture.Equal(t, k.server.Web(t).Get("/notifications").URL.Path, "/login")
	expectAbsent(t, k.web.Get("/notifications").Expect(200, "No notifications", "inbox watch"), "some unread")
	k.outsider.Post("/acme/api/issues", fields("title", "Login fails on <Safari>")).Expect(200)
	awaitInbox(t, k.ada, "length", "1")
	k.web.Get("/acme/api").Expect(200, "some unread")
	k.web.Get("/notifications?reason=nonsense").Expect(422, "is not a reason")
	k.web.Get("/notifications?page=9").Expect(200, "Nothing on this page")

	const unread = "/notifications?filter=unread&page=1"
	page := k.web.Get(unread).Expect(200, "Login fails on &lt;Safari&gt;", "bob opened this")
	read := page.Control("/read")
	k.outsider.Post(read.URL.Path, nil).Expect(404)
	fixture.Equal(t, k.web.Use(read, nil).Expect(200, "All caught up").URL.RequestURI(), unread)
	for _, elsewhere := range []string{
		"https://example.com/notifications", "//example.com/notifications", "/acme/api", "/notificationsx", "/notifications/../acme", "/notifications/%2e%2e/acme",
	} {
		fixture.Equal(t, k.web.Post(read.URL.Path, fields("return_to", elsewhere)).URL.String(), k.server.URL+"/notifications")
	}

	drawn := k.web.Use(k.web.Get("/notifications").Control("/unread"), nil)
	k.outsider.Post("/acme/web/issues", fields("title", "Arrived later")).Expect(200)
	awaitInbox(t, k.ada, "length", "2")
	k.web.Use(drawn.Control("Mark all as read"), nil).Expect(200, "Marked 1 notification as read")
	awaitInbox(t, k.ada, "map(.title)", `["Arrived later"]`)
	expectAbsent(t, k.web.Get("/notifications?repo=acme/api").Expect(200, "Login fails"), "Arrived later")
	expectAbsent(t, k.web.Get("/acme/web/issues/1").Expect(200), "some unread")

	k.web.Post("/threads/repo/1/unsubscribe", nil).Expect(200, "that you have turned off")
	settings := k.web.Use(k.web.Get("/settings/notifications").Control("/subscribe"), nil)
	expectAbsent(t, settings, "that you have turned off")
	k.web.Use(settings.Control("Save"), fields("mail", "daily")).Expect(200, `value="daily" checked`)
	k.web.Post("/settings/notifications", fields("mail", "instant")).Expect(200)
	expectAbsent(t, k.web.Use(settings.Control("/watches/2/reset"), nil).Expect(200, "where you take part"), `href="/acme/web"`)
	k.web.Post("/threads/tag/1/subscribe", nil).Expect(404)
}

func browserInbox(t *testing.T, k tracker, smtp *smtpd.Server) {
	tab := browser.As(t, k.ada)
	stayed := stay(t, tab, "/acme/api")
	tab.WaitFor(".bell:not(.unread)")
	k.outsider.Post("/acme/api/issues", fields("title", "Rate limits are counted twice behind a proxy", "body", "What do you think, @ada?")).Expect(200)
	tab.WaitFor(".bell.unread")
	stayed()

	stayed = stay(t, tab, "/notifications")
	k.outsider.Post("/acme/api/issues", fields("title", "Document the retry header")).Expect(200)
	k.outsider.Post("/acme/api/issues/3/state", fields("state", "closed")).Expect(200)
	k.bob.SSH("org", "invite", "initech", "ada").OK()
	awaitEvents(t, k.server)
	tab.WaitText(".inbox-bar", "Unread 3")
	tab.WaitText("#inbox", "bob closed this")
	tab.WaitFor(".invitations")
	tab.Audit("inbox")
	k.ada.SSH("status").Expect(0, "To initech, as member.")
	tab.Click(`.inbox-row [aria-label="Mark as read"]`)
	tab.WaitText(".inbox-bar", "Unread 2")
	tab.Click("#mark-all button")
	tab.WaitGone(".inbox-row.unread")
	tab.WaitFor(".bell:not(.unread)")
	stayed()
	tab.Visit("/notifications?filter=unread")
	tab.Audit("inbox-empty")

	stayed = stay(t, tab, "/acme/api/issues/2")
	commentWhileOpen(t, k, tab)
	tab.Click("#side-notifications button")
	tab.WaitText("#side-notifications", "You have unsubscribed")
	stayed()
	tab.Audit("issue-subscription")
	followIntoLongThread(t, k, tab)
	tab.Visit("/settings/notifications")
	tab.Audit("notification-settings")

	tab = browser.Open(t, k.server.URL)
	tab.Visit(smtp.Next(k.ada.Email).Link(t, "/notifications/unsubscribe"))
	tab.Audit("unsubscribe")
	tab.Follow("main button")
	tab.WaitText("h1", "You are unsubscribed")
}

// commentWhileOpen delays the notification job until the open page has fetched the comment, as a busy worker would.
func commentWhileOpen(t *testing.T, k tracker, tab *browser.Tab) {
	db := k.server.DB(t)
	tx := fixture.Must(db.BeginTx(t.Context(), nil))(t)
	fixture.Must(tx.ExecContext(t.Context(), `LOCK notices IN SHARE MODE`))(t)
	k.outsider.Post("/acme/api/issues/2/comments", fields("body", "Seen live")).Expect(200)
	tab.WaitText("#timeline", "Seen live")
	fixture.OK(t, tx.Rollback())
	harness.Eventually(t, "the comment is in the inbox, and read", func() bool {
		return k.ada.SSH("inbox", "list", "--all", "--jq", `.[0] | "\(.summary) \(.unread)"`).OK() == "bob commented false"
	})
	tab.WaitFor(".bell:not(.unread)")
}

func followIntoLongThread(t *testing.T, k tracker, tab *browser.Tab) {
	fixture.Must(k.server.DB(t).ExecContext(t.Context(), `
		INSERT INTO issue_comments (issue_id, body) SELECT id, 'Me too' FROM issues, generate_series(1, 150) WHERE title = 'Arrived later'`))(t)
	follow := func(summary, anchor string) {
		t.Helper()
		awaitInbox(t, k.ada, "map(.summary)", `["`+summary+`"]`)
		tab.Visit("/notifications?filter=unread")
		tab.Follow(".inbox-row .row-title")
		tab.Wait(`location.search === "?page=2" && document.querySelector(":target")?.id.startsWith("` + anchor + `")`)
	}
	k.ada.SSH("issue", "subscribe", "acme/web#1").OK()
	k.outsider.Post("/acme/web/issues/1/comments", fields("body", "@ada, the latest")).Expect(200)
	follow("bob mentioned you", "issuecomment-")
	tab.Visit("/notifications")
	k.outsider.Post("/acme/web/issues/1/state", fields("state", "closed")).Expect(200)
	follow("bob closed this as completed", "timeline-end")
	fixture.Equal(t, k.web.Get("/acme/web/issues/1?at=999999").Expect(200, "the latest").URL.RawQuery, "page=2")
}
