package bench

import (
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"forge/test/gittest"
	"forge/test/harness"
)

func BenchmarkIdleMemory(b *testing.B) {
	server := harness.Start(b, harness.WithPrivateServices())
	ada := server.User(b, "ada")
	ada.SSH("repo", "create", "acme/api").OK()
	ada.SSH("issue", "create", "-R", "acme/api", "--title", "Slow", "--body", "It **hangs**").OK()
	work := ada.Checkout("acme/api")
	ada.History(work, 2000)
	ada.Git(work, "push", "origin", "main").OK()
	ada.Git(work, "commit", "--allow-empty", "-m", "Fixes #1").OK()
	ada.Git(work, "push", "origin", "main").OK()
	harness.Eventually(b, "the issue is closed", func() bool { return ada.SSH("issue", "list", "-R", "acme/api").OK() == "" })
	ada.Web().Get("/acme/api").Expect(http.StatusOK)

	time.Sleep(5 * time.Second)
	reportFigure(b, "Private memory, 5 s after a push, a sign-in and a page", privateMemory(b, server), atMost(70))
}

func BenchmarkLoadedMemory(b *testing.B) {
	const clones, files, fileBytes = 20, 1024, 1 << 20
	server := harness.Start(b)
	ada := server.User(b, "ada")
	ada.Git(project(b, ada, 8200).Dir, "push", "origin", "main").OK()
	remotes := []string{"forge:acme/api.git", ada.HTTPRemote("acme/api")}

	large, random := gittest.At(b, ada.Checkout("acme/large")), rand.NewChaCha8([32]byte{})
	// Random bytes do not compress or make deltas, so the client is told not to try.
	large.Git("config", "core.compression", "0")
	large.Git("config", "core.bigFileThreshold", "1k")
	stream := []io.Reader{strings.NewReader("commit refs/heads/main\ncommitter Ada <ada@example.com> 1700000000 +0000\ndata 0\n")}
	for n := range files {
		stream = append(stream, strings.NewReader(fmt.Sprintf("M 644 inline file%d\ndata %d\n", n, fileBytes)), io.LimitReader(random, fileBytes))
	}
	fill := large.Command("fast-import", "--quiet")
	fill.Stdin = io.MultiReader(stream...)
	harness.Run(b, fill).OK()

	var load errgroup.Group
	load.Go(func() error { return run(ada.Command("git", "-C", large.Dir, "push", "origin", "main")) })
	for n := range clones {
		load.Go(func() error { return run(ada.Command("git", "clone", "--bare", remotes[n%2], fmt.Sprint("clone", n))) })
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		_ = load.Wait()
	}()
	peak := peakMemory(b, server, done)
	must(b, load.Wait())
	reportFigure(b, "Private memory, at most, during a 1 GiB push and 20 clones", peak, atMost(250))
}
