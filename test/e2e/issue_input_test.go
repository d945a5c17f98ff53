package e2e

import (
	"fmt"
	"html"
	"net/url"
	"strings"
	"testing"
)

func issueTextStaysText(t *testing.T, k tracker) {
	const script = `"><script>alert(1)</script>`
	repo := k.repo("script", "public")
	k.web.Post(repo+"/labels", fields("name", script, "description", script)).Expect(200)
	k.web.Post(repo+"/milestones", fields("title", script, "description", script)).Expect(200)
	body := script + "\n\n<img src=x onerror=alert(1)> [go](javascript:alert(1)) <b hx-get=/logout>x</b>"
	k.web.Post(repo+"/issues", fields("title", script, "body", body, "labels", script, "milestone", script)).Expect(200)
	k.web.Post(repo+"/issues/1/pin", nil).Expect(200)
	for _, path := range []string{
		"/issues", "/issues?menu=label", "/issues?menu=set-milestone", "/issues?q=" + url.QueryEscape(script), "/issues/new", "/labels", "/milestones",
		"/issues/1", "/issues/1/edit", "/issues/1/title", "/issues/1/history", "/issues/1/actions", "/issues/1/labels", "/suggestions/issues?q=1",
	} {
		expectAbsent(t, k.web.Get(repo+path).Expect(200, "&lt;script&gt;"), "<script>", "<img src=x", `href="javascript:`, "<b hx-get")
	}
}

func issueOrdinaryInput(t *testing.T, k tracker) {
	repo := k.repo("input", "public", "Something else")
	search := func(q string) string { return repo + "/issues?q=" + url.QueryEscape(q) }
	for title, q := range map[string]string{
		"🎉 at 100%": "100%", "שלום a_b": "a_b", "<b>C++</b>": "C++", "Don't call foo(": "foo(", `=1+1 "`: `"`, "文字化けする": "文字化け",
		"\x1b[31mred\x1b[0m alert": "alert",
	} {
		k.web.Post(repo+"/issues", fields("title", title)).Expect(200, "<bdi>"+html.EscapeString(title)+"</bdi>")
		expectAbsent(t, k.web.Get(search(q)).Expect(200, html.EscapeString(title), "1 open"), "Something else")
	}
	k.web.Post(repo+"/issues/1/comments", fields("body", "\uFEFF# One\r\n\r\ntwo")).Expect(200, "One</h1>", "<p>two</p>")
	k.web.Post(repo+"/issues/1/comments", fields("body", "a\x00b")).Expect(422, "NUL")
	if page := k.web.Post(repo+"/issues/1/comments", fields("body", "caf\xe9")); !strings.Contains(page.Body, "café") {
		page.Expect(422, "UTF-8")
	}

	for name, color := range map[string]string{"needs review": "#D73A4A", "a, b": "d73a4a", "area: ui": "#f00", "🔥": ""} {
		k.web.Post(repo+"/labels", fields("name", name, "color", color)).Expect(200)
		k.web.Post(repo+"/issues/1/labels", fields("labels", name)).Expect(200)
		walk(k.web, repo+"/issues/1", nil, name).Expect(200, "Something else", "1 open")
	}
	for i, due := range []string{"2037-03-01", "1 Mar 2037", "March 1, 2037"} {
		page := k.web.Post(repo+"/milestones", fields("title", fmt.Sprint("v", i), "due", due)).Expect(200)
		if got := strings.Count(page.Body, "Due Mar 1, 2037"); got != i+1 {
			t.Errorf("after %q, %d milestones are due on that day", due, got)
		}
	}

	for path, status := range map[string]int{
		"/issues/": 200, "/issues/1/": 200, ".git/issues": 200, "/issues?page=0": 200, "/issues?page=abc": 200, "/issues?page=99": 200,
		"/issues?page=99999999999999999999": 200, "/issues/1?page=99": 200, "/milestones?page=99": 200, "/issues?state=ajar": 422,
		"/issues/9223372036854775807": 404, "/issues/9223372036854775808": 404, "/issues/0": 404, "/issues/x": 404,
		"/issues/1/comments/9223372036854775807": 404, "/issues?menu=x": 404, "/issues/new?template=x": 404,
	} {
		k.web.Get(repo + path).Expect(status)
	}
}

func issueLimits(t *testing.T, k tracker) {
	repo := k.repo("limits", "public", strings.Repeat("🎉", 256))
	title, body := strings.Repeat("é", 257), strings.Repeat("語", 65537)
	refused := func(path string, form url.Values, texts ...string) {
		t.Helper()
		page := k.web.Upload(repo+path, form)
		if page.Status != 413 && page.Status != 422 {
			t.Errorf("%s: status %d", path, page.Status)
		}
		page.Expect(page.Status, append(texts, `aria-invalid="true"`)...)
	}
	refused("/issues", fields("title", title, "body", "Kept"), "256", title, "Kept</textarea>")
	refused("/issues", fields("title", "Kept", "body", body), "65", body, `value="Kept"`)
	refused("/issues/1/comments", fields("body", body), body)
	refused("/issues/1/edit", fields("body", body, "revision", "1"), body)

	page := k.outsider.Post(repo+"/issues/1/comments", fields("body", "One too many"))
	for i := 0; i < 5 && page.Status == 200; i++ {
		page = k.outsider.Post(repo+"/issues/1/comments", fields("body", "One too many"))
	}
	page.Expect(429, "again", "One too many</textarea>")
}

func issuePrivateReference(t *testing.T, k tracker) {
	issue := k.repo("open", "public", "In the open") + "/issues/1"
	k.web.Post(k.repo("hidden", "private")+"/issues", fields("title", "Quiet plan", "body", "See acme/open#1, @bob")).Expect(200)
	k.web.Get(issue).Expect(200, "mentioned this", "Quiet plan", "acme/hidden")
	for _, path := range []string{issue, "/issues?q=", "/issues?q=mentions:bob"} {
		expectAbsent(t, k.outsider.Get(path).Expect(200), "mentioned this", "Quiet plan", "acme/hidden")
		expectAbsent(t, k.server.Web(t).Get(path).Expect(200), "mentioned this", "Quiet plan", "acme/hidden")
	}
}
