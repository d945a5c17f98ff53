package bench

import (
	"fmt"
	"net/http"
	"net/url"
	"testing"

	"forge/test/gittest"
	"forge/test/harness"
)

func BenchmarkPullFiles(b *testing.B) {
	const rounds = 9
	server := harness.Start(b)
	ada := server.User(b, "ada")
	repo := gittest.At(b, ada.Checkout("acme/api"))
	// A diff is cached after its first view, so each round uses a new pull request.
	var h gittest.History
	h.Add("main", "Start", sources(300, 0))
	for n := 1; n <= rounds+1; n++ {
		files := sources(300, 3)
		for i := range files {
			files[i].Content += fmt.Sprintln("// Change", n)
		}
		h.Add(fmt.Sprint("change", n), "Retry more often", files, 1)
	}
	repo.Import(&h)
	repo.Git("repack", "-adfq")
	ada.Git(repo.Dir, "push", "origin", "main").OK()
	ada.Git(repo.Dir, "push", "origin", "--all").OK()
	web, viewed, diffed := ada.Web(), 0, 0
	for n := 1; n <= rounds+1; n++ {
		web.Post("/acme/api/pulls", url.Values{"head": {fmt.Sprint("change", n)}, "title": {"Retry more often"}}).Expect(http.StatusOK)
	}
	settle(b, server)
	medians := inTurn(rounds,
		timed(nil, func() {
			viewed++
			must(b, fetch(web.HTTP, fmt.Sprint(server.URL, "/acme/api/pull/", viewed, "/files")))
		}),
		timed(nil, func() {
			diffed++
			repo.Git("diff", fmt.Sprint("main...change", diffed))
		}),
	)
	web.Get(fmt.Sprint("/acme/api/pull/", viewed, "/files")).Expect(http.StatusOK, "300 files changed", `id="diff-299R`)
	reportRatio(b, "Files of a pull request of 300, first view, against `git diff`", medians[0], medians[1], atMost(3))
}
