package bench

import (
	"bytes"
	"fmt"
	"testing"
	"time"

	"forge/test/gittest"
	"forge/test/harness"
)

func BenchmarkLargePush(b *testing.B) {
	const rounds, commits, issues = 5, 10_000, 1000
	server := harness.Start(b)
	ada, db := server.User(b, "ada"), server.DB(b)
	work := gittest.At(b, ada.Checkout("acme/api"))
	var stream bytes.Buffer
	for n := range commits {
		fmt.Fprintf(&stream, "commit refs/heads/main\ncommitter Ada <ada@example.com> %d +0000\ndata <<END\nRetry request %d, see #%d\nEND\nM 644 inline %s\ndata <<END\n%sEND\n",
			time.Now().Unix(), n, 1+n%issues, sourcePath(n%sourceFiles), source(n%sourceFiles, n/sourceFiles))
	}
	work.Input(stream.String(), "fast-import", "--quiet")
	work.Git("repack", "-adfq")

	var remote string
	// CGI cannot take a chunked request, so both get the pack in one piece.
	push := func() { ada.Git(work.Dir, "-c", "http.postBuffer=100m", "push", remote, "main").OK() }
	copies, slowest := 0, figure{unit: "s"}
	toForge := timed(func() {
		copies++
		name := fmt.Sprint("copy", copies)
		ada.SSH("repo", "create", "acme/"+name).OK()
		seedIssues(b, server, name, issues)
		remote = ada.HTTPRemote("acme/" + name)
	}, push)
	medians := inTurn(rounds,
		func() figure {
			took, pushed := toForge(), time.Now()
			harness.Eventually(b, "every commit has its entry", func() bool {
				var entries int
				must(b, db.QueryRow(`SELECT count(*) FROM issue_events WHERE reference_id IS NOT NULL`).Scan(&entries))
				return entries == copies*commits
			})
			slowest.value = max(slowest.value, took.value/1000+time.Since(pushed).Seconds())
			settle(b, server)
			return took
		},
		timed(func() { remote = httpBackend(b, ada) }, push),
	)
	reportRatio(b, "Push of 10,000 commits, each with a reference, against `git http-backend`", medians[0], medians[1], atMost(1.5))
	reportFigure(b, "The same, from its start until all entries are there, at worst", slowest, atMost(10))
}
