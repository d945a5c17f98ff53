package bench

import (
	"testing"

	"forge/test/harness"
)

// seed runs SQL in the server's database, and then does what autovacuum soon would.
func seed(b *testing.B, server *harness.Server, query string, args ...any) {
	b.Helper()
	db := server.DB(b)
	_, err := db.Exec(query, args...)
	must(b, err)
	_, err = db.Exec("VACUUM ANALYZE")
	must(b, err)
}

// seedIssues gives the repository with this name, which has no issues yet, open ones numbered from 1. Each has a label.
func seedIssues(b *testing.B, server *harness.Server, repoName string, count int) {
	b.Helper()
	seed(b, server, `
		WITH repo AS (
			UPDATE repo_issue_counter SET last_number = $2::int WHERE repo_id = (SELECT id FROM repos WHERE name = $1) RETURNING repo_id AS id
		), made AS (
			INSERT INTO issues (repo_id, number, title, body, author_id)
			SELECT repo.id, n, 'Request ' || n || ' times out under load', 'It fails in step ' || md5(n::text) || '.', (SELECT min(id) FROM users)
			FROM repo, generate_series(1, $2::int) n
			RETURNING id, number
		), choice AS (
			SELECT array_agg(labels.id ORDER BY labels.id) AS ids FROM labels, repo WHERE repo_id = repo.id
		)
		INSERT INTO issue_labels (issue_id, label_id) SELECT made.id, ids[1 + number % cardinality(ids)] FROM made, choice`, repoName, count)
}
