package bench

import (
	"net/http"
	"testing"

	"forge/test/harness"
)

func BenchmarkAPI(b *testing.B) {
	// The requests are still counted, but never refused.
	server := harness.Start(b, harness.WithEnv("FORGE_LIMIT_API_REQUESTS_PER_HOUR=100000000"))
	ada := server.User(b, "ada")
	ada.SSH("repo", "create", "acme/api").OK()
	seedIssues(b, server, "api", 1000)
	settle(b, server)
	script := server.Web(b)
	script.HTTP.Transport = bearer{ada.Token(), script.HTTP.Transport}
	const proof = "Request 971 "
	rates := inTurn(pageRounds,
		pagesPerSecond(b, script, server.URL+"/api/v3/repos/acme/api/issues", proof),
		pagesPerSecond(b, ada.Web(), server.URL+"/acme/api/issues", proof))
	reportRatio(b, "Issue list by API, against its page", rates[0], rates[1], atLeast(1))
}

type bearer struct {
	token string
	next  http.RoundTripper
}

func (b bearer) RoundTrip(request *http.Request) (*http.Response, error) {
	request = request.Clone(request.Context())
	request.Header.Set("Authorization", "Bearer "+b.token)
	return b.next.RoundTrip(request)
}
