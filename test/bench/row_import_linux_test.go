package bench

import (
	"fmt"
	"testing"
	"time"

	"forge/test/githubtest"
	"forge/test/harness"
)

// Each size gets its own installation, so that the large import does not affect the small one's memory and tables.
func BenchmarkImport(b *testing.B) {
	const issues, commentsEach = 10_000, 3
	run := func(issues int) (took, memory figure, requests int) {
		hub := githubtest.Start(b)
		repo := &githubtest.Repo{Name: "api", Labels: []*githubtest.Label{{ID: 1, Name: "bug", Color: "d73a4a"}}}
		hub.Add(repo.Fill(issues, commentsEach*issues))
		server := harness.Start(b, harness.WithEnv(hub.Settings()...))
		defer server.Stop()
		ada, db := server.User(b, "ada"), server.DB(b)
		ada.SSH("org", "import", "acme", "--from", githubtest.Org).OK()
		for took.unit = "s"; took.value == 0; time.Sleep(100 * time.Millisecond) {
			must(b, db.QueryRow(`SELECT coalesce(extract(epoch FROM ended_at - created_at), 0) FROM imports`).Scan(&took.value))
			if now := privateMemory(b, server); now.value > memory.value {
				memory = now
			}
		}
		ada.SSH("org", "import", "acme").Expect(0, fmt.Sprintf("%d issues, %d comments", issues, commentsEach*issues))
		return took, memory, hub.Requests()
	}
	tenth, tenthMemory, _ := run(issues / 10)
	whole, wholeMemory, requests := run(issues)
	const work = "Import of 10,000 issues with 30,000 comments"
	reportRatio(b, work+": time, against a tenth of it", whole, tenth, atMost(12))
	reportRatio(b, work+": requests, against hundreds of items", figure{float64(requests), ""}, figure{issues * (1 + commentsEach) / 100, ""}, atMost(1.1))
	reportRatio(b, work+": peak private memory, against a tenth of it", wholeMemory, tenthMemory, atMost(1.25))
}
