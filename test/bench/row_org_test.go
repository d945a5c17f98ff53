package bench

import (
	"net/http"
	"testing"

	"forge/test/harness"
)

// seedOrg creates an organization that owner owns. Its repositories have statistics, and a third of them are private.
func seedOrg(b *testing.B, server *harness.Server, owner *harness.Person, slug string, repos int) {
	owner.SSH("org", "create", slug).OK()
	seed(b, server, `
		WITH made AS (
			INSERT INTO repos (owner_org_id, name, description, private, language, licence, topics, stars, updated_at)
			SELECT orgs.id, 'service-' || n, 'Handles step ' || n || ' of an order', n % 3 = 0, (ARRAY['Go', 'Rust', 'Python', 'C', 'Ruby'])[1 + n % 5], 'MIT',
				ARRAY['backend', 'area-' || n % 50], n % 97, now() - n * interval '1 hour'
			FROM orgs, generate_series(1, $2::int) n WHERE slug = $1
			RETURNING id
		), counted AS (
			INSERT INTO repo_issue_counter (repo_id) SELECT id FROM made
		)
		INSERT INTO repo_stats (repo_id, commit_id, languages, weekly_commits, measured_at)
		SELECT id, '', '[]', ARRAY(SELECT (week * id % 11)::int FROM generate_series(1, 52) week), now() FROM made`, slug, repos)
}

func BenchmarkOverview(b *testing.B) {
	server := harness.Start(b)
	ada := server.User(b, "ada")
	seedOrg(b, server, ada, "small", 10)
	seedOrg(b, server, ada, "large", 1000)
	baseline := cgit(b, project(b, ada, 8200))
	settle(b, server)
	web := ada.Web()
	web.Get("/small").Expect(http.StatusOK, `"counter">10<`, "service-10", "commits in the last year")
	web.Get("/large").Expect(http.StatusOK, `"counter">1,000<`, "service-10", "commits in the last year")

	view := func(path string) sample { return timed(nil, func() { must(b, fetch(web.HTTP, server.URL+path)) }) }
	times := inTurn(301, view("/large"), view("/small"))
	reportRatio(b, "Organization overview, 1,000 repositories against 10", times[0], times[1], atMost(2))
	rates := inTurn(pageRounds, pagesPerSecond(b, web, server.URL+"/large", "service-10"), pagesPerSecond(b, web, baseline+"/log/", "Retry request 8171"))
	reportRatio(b, "Organization overview, 1,000 repositories, against cgit's log", rates[0], rates[1], atLeast(1.5))
}
