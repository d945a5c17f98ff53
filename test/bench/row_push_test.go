package bench

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"forge/test/harness"
)

func BenchmarkClosingPush(b *testing.B) {
	const rounds = 31
	server := harness.Start(b)
	ada := server.User(b, "ada")

	// pushes gives each remote a checkout of its own, with the same history.
	pushes := func(repo, remote string, closes bool) sample {
		work := ada.Checkout(repo)
		ada.History(work, 2000)
		// CGI cannot take a chunked request, which git sends once a pack outgrows its buffer.
		ada.Git(work, "-c", "http.postBuffer=100m", "push", remote, "main").OK()
		issue := 0
		return timed(func() {
			issue++
			must(b, os.WriteFile(filepath.Join(work, "pkg0", "part0", "file0.go"), fmt.Appendln(nil, "// Fix", issue), 0o644))
			ada.Git(work, "commit", "-am", fmt.Sprintf("Answer in time, fixes #%d", issue)).OK()
		}, func() {
			if result := ada.Git(work, "push", remote, "main").Expect(0); closes {
				result.Expect(0, fmt.Sprintf("Closed %s#%d ", repo, issue))
			}
		})
	}
	for _, name := range []string{"ssh", "http"} {
		ada.SSH("repo", "create", "acme/"+name).OK()
		seedIssues(b, server, name, 1000)
	}

	medians := inTurn(rounds,
		pushes("acme/ssh", "forge:acme/ssh.git", true),
		pushes("acme/http", ada.HTTPRemote("acme/http"), true),
		pushes("floor", httpBackend(b, ada), false),
	)
	reportRatio(b, "Push that closes an issue, SSH, against `git http-backend`", medians[0], medians[2], atMost(1.6))
	reportRatio(b, "Push that closes an issue, HTTP, against `git http-backend`", medians[1], medians[2], atMost(1.6))
}
