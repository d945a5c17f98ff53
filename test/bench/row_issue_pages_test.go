package bench

import (
	"fmt"
	"net/http"
	"net/url"
	"testing"

	"forge/test/harness"
)

func BenchmarkIssuePages(b *testing.B) {
	server := harness.Start(b)
	ada := server.User(b, "ada")
	ada.SSH("repo", "create", "acme/api").OK()
	seedIssues(b, server, "api", 1000)
	web := ada.Web()
	for n := 1; n <= 50; n++ {
		body := fmt.Sprintf("Attempt %d times out too, at about **800 requests** a second.\n\n- `retry` gives up after 3 s\n- the pool is full", n)
		web.Post("/acme/api/issues/1/comments", url.Values{"body": {body}}).Expect(http.StatusOK)
	}
	settle(b, server)
	log := pagesPerSecond(b, web, cgit(b, project(b, ada, 8200))+"/log/", "Retry request 8171")
	for _, page := range []struct{ name, path, proof string }{
		{"Issue list, 1,000 issues", "/acme/api/issues", "Request 971 "},
		{"Issue with 50 comments", "/acme/api/issues/1", "Attempt 50 "},
	} {
		rates := inTurn(pageRounds, pagesPerSecond(b, web, server.URL+page.path, page.proof), log)
		reportRatio(b, page.name+", against cgit's log", rates[0], rates[1], atLeast(1.5))
	}
}
