package bench

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"forge/test/harness"
)

// A step is what one of the mixed clients does, again and again.
type step func(client, round int) error

func mixedSteps(b *testing.B, server *harness.Server, ada *harness.Person, work string) []step {
	web, remotes := ada.Web(), []string{"forge:acme/api.git", ada.HTTPRemote("acme/api")}
	page := func(path func(n int) string) step {
		return func(client, round int) error { return view(web.HTTP, server.URL+"/acme/api"+path(client+round)) }
	}
	ssh := func(args ...string) error { return run(ada.Command("ssh", append([]string{"forge"}, args...)...)) }
	return []step{
		page(func(n int) string { return fmt.Sprint("/issues/", 1+n%1000) }),
		page(func(n int) string { return []string{"", "/issues", "/commits/main"}[n%3] }),
		page(func(n int) string { return "/blob/main/" + sourcePath(n%sourceFiles) }),
		func(int, int) error { return ssh("issue", "list", "-R", "acme/api") },
		func(client, round int) error {
			return ssh("issue", "comment", fmt.Sprint(1+client), "-R", "acme/api", "--body", fmt.Sprint("Round ", round))
		},
		func(_, round int) error { return run(ada.Command("git", "ls-remote", remotes[round%2])) },
		func(client, round int) error {
			into := filepath.Join(ada.Home, fmt.Sprint("clone", client))
			defer os.RemoveAll(into)
			return run(ada.Command("git", "clone", "--bare", remotes[round%2], into))
		},
		func(client, round int) error {
			branch := fmt.Sprint("refs/heads/client", client)
			commit, err := ada.Command("git", "-C", work, "commit-tree", "-p", "main", "-m", fmt.Sprintf("Round %d of #%d", round, 1+client), "main^{tree}").Output()
			if err != nil {
				return err
			}
			return run(ada.Command("git", "-C", work, "push", remotes[round%2], "+"+strings.TrimSpace(string(commit))+":"+branch))
		},
	}
}

// view is like fetch, but its error includes the body of a failed response.
func view(client *http.Client, url string) error {
	response, err := client.Get(url)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if response.StatusCode != http.StatusOK {
		_, said, _ := strings.Cut(string(body), "<main")
		return fmt.Errorf("%s: %s: %.1000s", url, response.Status, said)
	}
	return err
}

// tally counts the outcomes of the steps.
type tally struct{ served, busy, failed atomic.Int64 }

// rush runs 200 clients, each repeating its step, for the given duration.
func (t *tally) rush(b *testing.B, steps []step, duration time.Duration) {
	const clients = 200
	var load sync.WaitGroup
	start := time.Now()
	for client := range clients {
		load.Go(func() {
			for round := client / len(steps); time.Since(start) < duration; round++ {
				switch err := steps[client%len(steps)](client, round); {
				case err == nil:
					t.served.Add(1)
				case strings.Contains(err.Error(), "is busy"):
					t.busy.Add(1)
				case t.failed.Add(1) <= 5:
					b.Log(err)
				}
			}
		})
	}
	load.Wait()
}

func BenchmarkMixedClients(b *testing.B) {
	server := harness.Start(b, harness.WithEnv("FORGE_LIMIT_TRIAGE_COMMENTS_PER_HOUR=1000000"))
	ada := server.User(b, "ada")
	work := project(b, ada, 500).Dir
	ada.Git(work, "push", "origin", "main").OK()
	seedIssues(b, server, "api", 1000)
	steps := mixedSteps(b, server, ada, work)
	// The server keeps idle git readers for 20 s, so memory is read after a pause.
	afterRest := func(rest time.Duration) figure {
		settle(b, server)
		time.Sleep(rest)
		return privateMemory(b, server)
	}
	// The code cache is meant to stay full, so it is filled before the first measurement.
	web := ada.Web()
	for file := range sourceFiles {
		web.Get("/acme/api/blob/main/" + sourcePath(file)).Expect(http.StatusOK)
	}
	fresh := afterRest(12 * time.Second)
	// The same goes for the connection pool and its prepared statements, which scatter small objects over a heap that Go cannot compact.
	var warmUp, minute tally
	warmUp.rush(b, steps, 10*time.Second)
	before := afterRest(12 * time.Second)
	minute.rush(b, steps, time.Minute)
	after := afterRest(25 * time.Second)

	errors := figure{float64(warmUp.failed.Load() + minute.failed.Load()), "errors"}
	reportFigure(b, fmt.Sprintf("200 mixed clients for a minute: %d served, %d told \"busy\"", minute.served.Load(), minute.busy.Load()), errors, atMost(0))
	reportFigure(b, "The same: git processes left afterwards", figure{float64(processes(b, server)), "processes"}, atMost(0))
	reportRatio(b, "The same: private memory afterwards, against before", after, before, atMost(1.25))
	reportAside("The same, against a server that has had only one client", after.String(), fresh.String())
}
