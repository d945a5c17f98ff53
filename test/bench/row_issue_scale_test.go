package bench

import (
	"net/url"
	"slices"
	"testing"

	"forge/models/issues/search"
	"forge/models/platform/db"
	"forge/test/harness"
)

// Each size has an installation of its own, so that the small one's tables and indexes are small too.
func BenchmarkIssueScale(b *testing.B) {
	type site struct {
		url    string
		client *harness.Client
	}
	sites := make([]site, 2)
	for i, count := range []int{100_000, 1000} {
		server := harness.Start(b)
		ada := server.User(b, "ada")
		ada.SSH("repo", "create", "acme/api").OK()
		seedIssues(b, server, "api", count)
		indexIssues(b, server)
		sites[i] = site{server.URL, ada.Web()}
	}
	for _, row := range []struct{ work, search string }{
		{"Issue list", "is:open"},
		{"Issues by label", "is:open label:bug"},
		{"Issues by a rare word", "is:open zeppelin"},
	} {
		timePerPage := func(s site) sample {
			pages := pagesPerSecond(b, s.client, s.url+"/acme/api/issues?q="+url.QueryEscape(row.search), "times out under load")
			return func() figure { return figure{1000 / pages().value, "ms"} }
		}
		medians := inTurn(pageRounds, timePerPage(sites[0]), timePerPage(sites[1]))
		reportRatio(b, row.work+", time for a page: 100,000 issues against 1,000", medians[0], medians[1], atMost(1.5))
	}
}

// indexIssues makes the seeded issues searchable, with a rare word in ten old ones.
func indexIssues(b *testing.B, server *harness.Server) {
	b.Helper()
	database, err := db.Open(b.Context(), server.DatabaseURL)
	must(b, err)
	defer database.Close()
	seed(b, server, `UPDATE issues SET body = body || ' A zeppelin.' WHERE number <= 1000 AND number % 100 = 0`)
	texts, err := db.Prepared[search.Text](b.Context(), database, `SELECT repo_id, id AS issue_id, title, body FROM issues`)
	must(b, err)
	for batch := range slices.Chunk(texts, 5000) {
		must(b, search.Index(b.Context(), database, batch...))
	}
	_, err = database.ExecContext(b.Context(), "VACUUM ANALYZE issue_search")
	must(b, err)
}
