package faults

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"forge/models"
	"forge/test/fixture"
	"forge/test/gittest"
	"forge/test/harness"
	"forge/test/hooktest"
)

// longIssue makes acme/NAME#1 with comments of 60,000 characters, each of which starts with its number.
func (s *site) longIssue(name string, comments int) {
	s.t.Helper()
	s.repo("acme/" + name)
	s.ada.SSH("issue create --title Long -R", name).OK()
	s.ada.SSHInput("Part 1: "+strings.Repeat("lorem ipsum ", 4999), "issue comment 1 --body-file - -R", name).OK()
	s.exec(`
		INSERT INTO issue_comments (issue_id, author_id, body, html, html_version, html_repo)
		SELECT issue_id, author_id, replace(body, 'Part 1:', part), replace(html, 'Part 1:', part), html_version, html_repo
		FROM issue_comments, generate_series(2, $2::int) n, concat('Part ', n, ':') part WHERE html_repo = 'acme/' || $1 ORDER BY n`, name, comments)
	s.exec(`UPDATE issues SET comments = $2 WHERE repo_id = (SELECT id FROM repos WHERE name = $1)`, name, comments)
}

func TestLoadOfALongIssue(t *testing.T) {
	s := newLoadedSite(t)
	s.longIssue("long", 150)
	s.expectServed(s.underLoad(20, func(int) string { return s.get("/acme/long/issues/1", "") }))

	// Its pages are bounded in bytes, and together have each comment once.
	var parts []string
	for page := 1; len(parts) < 150; page++ {
		body := s.Web(t).Get(fmt.Sprint("/acme/long/issues/1?page=", page)).Expect(http.StatusOK, "Part ").Body
		fixture.Equal(t, len(body) < models.MiB, true)
		parts = append(parts, regexp.MustCompile(`Part \d+:`).FindAllString(body, -1)...)
	}
	for i, part := range parts {
		fixture.Equal(t, part, fmt.Sprintf("Part %d:", i+1))
	}
	link := s.ada.SSH("issue view 1 -R long --jq .comments[76].id").OK()
	s.Web(t).Get("/acme/long/issues/1?at="+link).Expect(http.StatusOK, "Part 77:")
}

func TestLoadOfALongReview(t *testing.T) {
	s := newLoadedSite(t)
	var h gittest.History
	start := h.Add("main", "Start", nil)
	h.Add("topic", "Add", gittest.Numbered("file%d", 1), start)
	s.pushHistory("acme/reviewed", &h)
	s.ada.SSH("pr create -R reviewed --fill --head topic").OK()
	s.ada.SSHInput("Long: "+strings.Repeat("lorem ipsum ", 4999), "pr thread create 1 -R reviewed --path file0 --line 1 --body-file -").OK()
	s.exec(`INSERT INTO issue_comments (issue_id, review_id, thread_id, author_id, body, html, html_version, html_repo)
		SELECT issue_id, review_id, thread_id, author_id, body, html, html_version, html_repo FROM issue_comments, generate_series(2, 150)`)
	s.ada.SSH("pr thread create 1 -R reviewed --path file0 --line 1 --body A short remark").OK()

	paths := []string{"/acme/reviewed/pull/1", "/acme/reviewed/pull/1/files"}
	s.expectServed(s.underLoad(20, func(client int) string { return s.get(paths[client%len(paths)], "") }))
	for _, path := range paths {
		page := s.Web(t).Get(path).Expect(http.StatusOK, "A short remark", "Long: lorem", "Show it")
		fixture.Equal(t, len(page.Body) < models.MiB, true)
		folded := regexp.MustCompile(`/acme/reviewed/issues/1/comments/\d+/text`).FindString(page.Body)
		s.Web(t).Get(folded).Expect(http.StatusOK, "Long: lorem")
	}
}

func TestLoadOfALongIssueOverTheAPIAndSSH(t *testing.T) {
	s := newLoadedSite(t)
	s.longIssue("long", 150)
	const list = "/api/v3/repos/acme/long/issues/1/comments?per_page=100"
	token := s.bob.Token()
	s.expectServed(s.underLoad(30, func(client int) string {
		switch client % 3 {
		case 0:
			return s.get(list, "")
		case 1:
			return s.get(list, token)
		}
		var complaint strings.Builder
		view := s.bob.Command("ssh", "forge", "issue view 1 -R acme/long --json comments,timeline")
		view.Stdout, view.Stderr = io.Discard, &complaint
		if err := view.Run(); strings.Contains(complaint.String(), "The server is busy") {
			return "429 Too Many Requests"
		} else if err != nil {
			return fmt.Sprint(err, &complaint)
		}
		return "200 OK"
	}))
}

func TestLoadOfSearchesThatNoIndexServes(t *testing.T) {
	s := newLoadedSite(t)
	s.repo("acme/tracker")
	s.exec(`
		WITH repo AS (
			UPDATE repo_issue_counter SET last_number = 100000 WHERE repo_id = (SELECT id FROM repos WHERE name = 'tracker') RETURNING repo_id AS id)
		INSERT INTO issues (repo_id, number, title, body, author_id)
		SELECT repo.id, n, 'Request ' || n || ' times out', 'It fails in step ' || md5(n::text), (SELECT min(id) FROM users)
		FROM repo, generate_series(1, 100000) n;
		ANALYZE issues`)
	var mostAtOnce atomic.Int64
	paths := []string{"/acme/tracker/issues?q=-%3E", "/api/v3/search/issues?q=-%3E", "/search?type=issues&q=-%3E"}
	s.expectServed(s.underLoad(30, func(client int) string {
		answer := s.get(paths[client%len(paths)], "")
		mostAtOnce.Store(max(mostAtOnce.Load(), int64(s.count(`pg_stat_activity
			WHERE datname = current_database() AND backend_type = 'client backend' AND state = 'active'
			AND query LIKE '%issue_search%' AND pid <> pg_backend_pid()`))))
		return answer
	}))
	// The member searches too.
	if limit := models.DefaultLimits().AnonymousCostlyReads + 1; mostAtOnce.Load() > int64(limit) {
		t.Errorf("%d searches had a database connection at once, past the limit of %d", mostAtOnce.Load(), limit)
	}
}

func TestLoadOfCommentsThatWaitForALock(t *testing.T) {
	s := newLoadedSite(t)
	s.repo("acme/locked")
	s.ada.SSH("issue create -R locked --title Waiting").OK()
	// A push of many commits with references holds this lock.
	release := s.lock(`SELECT FROM repo_issue_counter WHERE repo_id = (SELECT id FROM repos WHERE name = 'locked') FOR UPDATE`)
	defer release()
	const comments = 30
	var answers sync.WaitGroup
	for i := range comments {
		body := fmt.Sprintf(`{"body":"Waited %d"}`, i)
		conn := s.send(s.URL, fmt.Sprintf("POST /api/v3/repos/acme/locked/issues/1/comments HTTP/1.1\r\nHost: forge\r\nConnection: close\r\n"+
			"Authorization: Bearer %s\r\nContent-Length: %d\r\n\r\n%s", s.ada.Token(), len(body), body))
		answers.Go(func() { _, _ = io.Copy(io.Discard, conn) })
	}
	s.awaitBlocked("repo_issue_counter")

	s.memberWorks()
	if waiting := s.count(`pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`); waiting > 2 {
		t.Errorf("%d connections wait for the lock", waiting)
	}
	release()
	answers.Wait()
	fixture.Equal(t, s.count(`issue_comments WHERE body LIKE 'Waited %'`), comments)
}

func TestLoadOfWebhooksThatHang(t *testing.T) {
	s := newLoadedSite(t, harness.WithEnv(hooktest.Allow, "FORGE_LIMIT_WEBHOOK_SECONDS=600"))
	var hanging, answered atomic.Int64
	receiver := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		if r.URL.Path == "/quick" {
			answered.Add(1)
			return
		}
		hanging.Add(1)
		select {
		case <-r.Context().Done():
		case <-t.Context().Done():
		}
	}))
	t.Cleanup(receiver.Close)
	s.bob.SSH("repo create bob/own").OK()
	for i := range 16 {
		s.bob.SSH("webhook create -R bob/own", fmt.Sprint(receiver.URL, "/hang/", i)).OK()
	}
	harness.Eventually(t, "the webhooks hang", func() bool { return hanging.Load() >= 8 })

	s.ada.SSH("webhook create -R daily", receiver.URL+"/quick").OK()
	harness.Eventually(t, "another repository's webhook reaches the same host and port", func() bool { return answered.Load() > 0 })
	s.memberWorks()
}
