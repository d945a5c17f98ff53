package web

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/a-h/templ"
	"github.com/chromedp/chromedp/kb"

	"forge/models"
	"forge/models/platform/db"
	"forge/models/platform/live"
	"forge/models/platform/markup"
	"forge/test/browser"
	"forge/test/fixture"
	"forge/web/pages"
	"forge/web/view"
)

const sampleMarkdown = "# Title\n\nSee #1, @ada, `code` and [a link](/acme).[^1]\n\n- [x] done\n- [ ] to do\n\n| a | b |\n|---|--:|\n| 1 | 2 |\n\n" +
	"> quoted\n\n> [!NOTE]\n> Note\n\n> [!TIP]\n> Tip\n\n> [!IMPORTANT]\n> Important\n\n> [!WARNING]\n> Warning\n\n> [!CAUTION]\n> Caution\n\n" +
	"```go\n// Sum adds, in a line that is much too long for a phone.\nfunc Sum(a int) string { return fmt.Sprint(\"n\\n\", a+1) }\n```\n\n" +
	"```diff\n@@ -1 +1 @@\n-old\n+new\n```\n\n[^1]: A footnote.\n"

// wrap renders parent with children inside it.
func wrap(parent templ.Component, children ...templ.Component) templ.Component {
	return templ.ComponentFunc(func(ctx context.Context, w io.Writer) error {
		return parent.Render(templ.WithChildren(ctx, templ.Join(children...)), w)
	})
}

func TestComponentsInABrowser(t *testing.T) {
	s := newSite(t)
	s.router.Get("/static/parts", func(c *pages.Request) error {
		return c.Render(wrap(view.Page(c.Frame("Parts")),
			templ.Raw(`<div class="cluster">`),
			view.State(view.Success, "issue-opened", "Open"), view.State(view.Done, "issue-closed", "Closed"), view.State(view.Neutral, "skip", "Not planned"),
			view.Label("bug", "d73a4a"), view.Label("wontfix", "ffffff"), view.Label("night", "000000"), view.Label("help wanted", "008672"),
			view.Time(time.Now().Add(-3*time.Hour)),
			wrap(view.Menu("Labels", ""), view.MenuFilter("Filter labels"), view.MenuLinks([]view.Link{{Text: "bug", URL: "#bug"}, {Text: "Question", URL: "#question"}})),
			templ.Raw(`<button class="btn" id="refused" hx-post="/static/refuse">Refused</button></div>`),
			view.Progress("Done", 2, 3),
			view.Pagination(view.Pager{URL: c.R.URL, Number: 50, Last: 999}),
			view.Markdown(c.Markup.Parse(sampleMarkdown, markup.Context{Repo: "acme/api"}).HTML()),
		))
	})
	s.router.Anonymous().Post("/static/refuse", func(*pages.Request) error { return models.Forbidden("Not <b>today</b>.") })
	tab := browser.Open(t, s.listen())
	tab.Visit("/static/parts")
	tab.WaitText("time", "3 hours ago")
	tab.Wait(`document.querySelector("time").title.includes(new Date(document.querySelector("time").dateTime).toLocaleString("en", {year: "numeric"})) && document.querySelector("time").title.includes("day,")`)

	tab.Click("#refused")
	tab.WaitText("#toasts", "Not <b>today</b>.")
	tab.WaitText("#refused", "Refused")

	tab.Click("main .menu > summary")
	tab.WaitFor("[data-filter]:focus")
	tab.Audit("components")
	tab.Press("que")
	tab.WaitGone(`[href="#bug"]`)
	tab.Press(kb.ArrowDown)
	tab.WaitFor(`[href="#question"]:focus`)
	tab.Press(kb.Escape)
	tab.WaitFor("main .menu:not([open]) > summary:focus")

	tab.Press("?")
	tab.WaitFor("#shortcuts")
	tab.Press(kb.Escape)
	tab.WaitGone("#shortcuts")
}

func TestLivePartsFollowTheirTopic(t *testing.T) {
	s := newSite(t)
	ada := s.User("ada", "acme")
	topic := fmt.Sprint("user:", ada.ID())
	var version atomic.Int64
	s.router.Get("/static/live", func(c *pages.Request) error {
		if c.Partial() {
			return c.Render(templ.Raw(fmt.Sprint("version ", version.Load())))
		}
		return c.Render(wrap(view.Page(c.Frame("Live")), templ.Raw(`<p data-live="`+topic+`" hx-trigger="live" hx-get="/static/live">drawn</p>`)))
	})
	tab := browser.Open(t, s.listen(), &http.Cookie{Name: "forge_session", Value: s.session(ada)})
	tab.Visit("/static/live")
	tab.WaitText("[data-live]", "version 0")
	version.Store(1)
	fixture.OK(t, s.DB.InTx(t.Context(), func(_ context.Context, tx *db.Tx) error {
		s.Live.Signal(tx, live.Topic(topic))
		return nil
	}))
	tab.WaitText("[data-live]", "version 1")
}

func TestStreamsAreCheckedAndEndWithTheServer(t *testing.T) {
	s := newSite(t)
	ada := s.User("ada", "acme")
	own, cookie := fmt.Sprint("/events?topic=user:", ada.ID()), "__Host-forge_session="+s.session(ada)
	s.stop()
	expect(t, s.do("GET", own, "", "Cookie", cookie), 200, "text/event-stream")
	expect(t, s.do("GET", own, ""), 404)
	expect(t, s.do("GET", own+"0", "", "Cookie", cookie), 404)
	expect(t, s.do("GET", "/events?topic=other:1", "", "Cookie", cookie), 404)
	expect(t, s.do("GET", own+strings.Repeat("&topic=user:1", 8), "", "Cookie", cookie), 422)
}
