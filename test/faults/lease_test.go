package faults

import (
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"forge/cmd/forge/services"
	"forge/test/fixture"
	"forge/test/githubtest"
	"forge/test/gittest"
	"forge/test/harness"
	"forge/test/testdb"
	"forge/test/wait"
)

// importSource returns a GitHub with one repository, which has a commit, 120 issues and 250 comments.
func importSource(t *testing.T) *githubtest.Server {
	hub, code := githubtest.Start(t), gittest.New(t)
	code.Git("commit", "--allow-empty", "-m", "Start")
	hub.Add((&githubtest.Repo{Name: "api", Git: code}).Fill(120, 250))
	return hub
}

// stalledGit returns a PATH whose git waits before it runs the subcommand, until the test ends.
// reached reports whether one is waiting.
func stalledGit(t *testing.T, subcommand string) (path string, reached func() bool) {
	folder := t.TempDir()
	marker := filepath.Join(folder, "reached")
	script := fmt.Sprintf("#!/bin/sh\ncase \" $* \" in *' %s '*) : > %q; while [ -e %[2]q ]; do sleep 0.2; done;; esac\nexec %q \"$@\"\n",
		subcommand, marker, fixture.Must(exec.LookPath("git"))(t))
	fixture.OK(t, os.WriteFile(filepath.Join(folder, "git"), []byte(script), 0o700))
	return "PATH=" + folder + ":" + os.Getenv("PATH"), func() bool {
		_, err := os.Stat(marker)
		return err == nil
	}
}

func (s *site) awaitNoOpenTransaction(during string) {
	s.t.Helper()
	harness.Eventually(s.t, "no transaction is open during "+during, func() bool {
		return s.count(`pg_stat_activity WHERE datname = current_database() AND state = 'idle in transaction'`) == 0
	})
}

func TestLongJobsHoldNoTransaction(t *testing.T) {
	t.Parallel()
	hub := importSource(t)
	silentSMTP := fixture.Must(net.Listen("tcp", "127.0.0.1:0"))(t)
	defer silentSMTP.Close()
	path, measuring := stalledGit(t, "ls-tree")
	s := newSite(t, harness.WithEnv(append(hub.Settings(), path, "FORGE_SMTP_URL=smtp://"+silentSMTP.Addr().String())...))
	defer s.Kill()

	cloning, _ := hub.Hold("git-upload-pack")
	s.ada.SSH("org import acme --from octo").OK()
	<-cloning
	s.awaitNoOpenTransaction("a clone")

	work := s.repo("acme/web")
	commitNoise(t, s.ada, work, 10)
	s.ada.Git(work, "push", "origin", "HEAD:main").OK()
	harness.Eventually(t, "the repository is being measured", measuring)
	s.awaitNoOpenTransaction("a measure")

	s.ada.SSH("issue create -R acme/web --title Look --body @bob").OK()
	connection := fixture.Must(silentSMTP.Accept())(t)
	defer connection.Close()
	s.awaitNoOpenTransaction("a mail")
}

func TestACloneGoesOnWhileRedisIsAway(t *testing.T) {
	t.Parallel()
	config := services.Config{Dir: testdb.Dir(t), Redis: true, Log: slog.New(slog.DiscardHandler)}
	redis := fixture.Must(services.Start(t.Context(), config))(t)
	t.Cleanup(func() { redis.Stop() })
	hub := importSource(t)
	s := newSite(t, harness.WithEnv(append(hub.Settings(), "FORGE_REDIS_URL="+redis.RedisURL, usualRateWait)...))

	var requests, abandoned atomic.Int32
	released := make(chan struct{})
	hub.Intercept(func(_ http.ResponseWriter, r *http.Request) bool {
		if strings.HasSuffix(r.URL.Path, "/info/refs") && requests.Add(1) == 1 {
			select {
			case <-released:
			case <-r.Context().Done():
				abandoned.Add(1)
			}
		}
		return false
	})
	s.ada.SSH("org import acme --from octo").OK()
	harness.Eventually(t, "the clone has begun", func() bool { return requests.Load() == 1 })
	redis.Stop()
	wait.Until(t, 3*time.Minute, "Asynq gives the job up", func() bool {
		return abandoned.Load() > 0 || strings.Contains(s.Log(), "job goes on without its queue entry")
	})
	close(released)
	redis = fixture.Must(services.Start(t.Context(), config))(t)

	s.ada.SSH("org import acme --wait").Expect(0, "1 branch, 120 issues")
	fixture.Equal(t, abandoned.Load(), 0)
	s.Stop()
}
