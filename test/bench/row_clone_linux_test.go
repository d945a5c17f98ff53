package bench

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"forge/test/harness"
)

func BenchmarkClone(b *testing.B) {
	const rounds = 9
	server := harness.Start(b)
	ada := server.User(b, "ada")
	work := project(b, ada, 8200)
	forge, floor := ada.HTTPRemote("acme/api"), httpBackend(b, ada)
	push := func(remote string) {
		ada.Git(work.Dir, "-c", "http.postBuffer=100m", "push", remote, "main").OK()
		settle(b, server)
	}
	push(forge)
	push(floor)

	into := filepath.Join(ada.Home, "clone")
	// clone returns the client's processor time.
	clone := func(remote string) time.Duration {
		cmd := ada.Command("git", "clone", "--bare", remote, into)
		harness.Run(b, cmd).OK()
		return cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
	}
	first := func(remote string) sample {
		measure := timed(func() {
			// Push a new commit first, so that the clone cannot be served from the pack cache.
			work.Git("update-ref", "refs/heads/main", work.Git("commit-tree", "-p", "main", "-m", "One more", "main^{tree}"))
			push(remote)
		}, func() { clone(remote) })
		return func() figure {
			took := measure()
			if ada.Git(into, "rev-parse", "main").OK() != work.Git("rev-parse", "main") {
				b.Fatal("the clone lacks the last push")
			}
			must(b, os.RemoveAll(into))
			return took
		}
	}
	medians := inTurn(rounds, first(forge), first(floor))
	reportRatio(b, "First clone after a push, 8,200 commits, against `git http-backend`", medians[0], medians[1], atMost(1.05))

	push(forge)
	push(floor)
	// The kernel counts another process's time in hundredths of a second, so a sample is several clones.
	const clones = 4
	repeated := func(remote string, spent func(clients time.Duration) time.Duration) sample {
		return func() figure {
			before, clients := spent(0), time.Duration(0)
			for range clones {
				clients += clone(remote)
				must(b, os.RemoveAll(into))
			}
			return figure{(spent(clients) - before).Seconds() * 1000 / clones, "ms"}
		}
	}
	medians = inTurn(3,
		repeated(forge, func(time.Duration) time.Duration { return processorTime(b, server) }),
		// Both the clients and git http-backend are children of this process.
		repeated(floor, func(clients time.Duration) time.Duration {
			var children syscall.Rusage
			must(b, syscall.Getrusage(syscall.RUSAGE_CHILDREN, &children))
			return time.Duration(children.Utime.Nano()+children.Stime.Nano()) - clients
		}),
	)
	reportRatio(b, "Server CPU for a repeated clone, against `git http-backend`", medians[0], medians[1], atMost(0.2))
}
