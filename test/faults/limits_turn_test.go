package faults

import (
	"bufio"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"forge/models"
	"forge/test/fixture"
	"forge/test/gittest"
	"forge/test/harness"
	"forge/test/testdb"
)

func turnRig() rig {
	return rig{options: watchedGit, trials: []trial{
		{"COSTLY_READS=1 COSTLY_READ_SECONDS=5 ANONYMOUS_COSTLY_READS=1 ANONYMOUS_COSTLY_READ_SECONDS=5 " +
			"DOWNLOADS=1 DOWNLOAD_SECONDS=5 ANONYMOUS_DOWNLOADS=1 ANONYMOUS_DOWNLOAD_SECONDS=5", tryCostlyPages},
		{"CODE_CACHE_BYTES=1MiB", tryCodeCache},
		{"PACK_CACHE_BYTES=512KiB", tryPackCache},
		{"PUSH_WAIT_MILLISECONDS=1000", tryPushWait},
		{"RATE_WAIT_MILLISECONDS=250", tryRateWait},
		{"HIGHLIGHT_MILLISECONDS=1", tryHighlightTime},
		{"GIT_PROCESSES=4 ANONYMOUS_GIT_PROCESSES=1 GIT_QUEUE_SECONDS=1 GIT_STALL_SECONDS=8", tryTransfers},
	}}
}

// watchedGit gives the server a git wrapper that logs each start in the repository. In a repository with a file named
// "endless", its searches, archives and merges never finish.
func watchedGit(t *testing.T) []harness.Option {
	dir := testdb.Dir(t)
	script := fmt.Sprintf(`#!/bin/sh
[ -f HEAD ] && echo "$*" >>starts
[ -f endless ] && case "$*" in *" grep "* | *" archive "* | *" merge-tree "*) exec sleep 600 ;; esac
exec '%s' "$@"
`, fixture.Must(exec.LookPath("git"))(t))
	fixture.OK(t, os.WriteFile(filepath.Join(dir, "git"), []byte(script), 0o700))
	return []harness.Option{harness.WithEnv("PATH=" + dir + ":" + os.Getenv("PATH"))}
}

// starts counts the runs of a git command in a repository.
func (s *site) starts(repo, command string) int {
	return strings.Count(string(fixture.Must(os.ReadFile(filepath.Join(s.folder(repo), "starts")))(s.t)), " "+command+" ")
}

func (s *site) folder(repo string) string {
	var id string
	fixture.OK(s.t, s.db.QueryRowContext(s.t.Context(), `SELECT id FROM repos WHERE name = $1`, repo).Scan(&id))
	return s.files("repositories/*/" + id + ".git")[0]
}

func tryCostlyPages(s *site) {
	var h gittest.History
	h.Add("main", "Start", gittest.Numbered("file%d", 1))
	s.pushHistory("acme/quick", &h)
	s.pushHistory("acme/endless", &h)
	fixture.OK(s.t, os.WriteFile(filepath.Join(s.folder("endless"), "endless"), nil, 0o600))
	var crowds sync.WaitGroup
	for prefix, client := range map[string]*harness.Client{"": s.ada.Web(), "ANONYMOUS_": s.Web(s.t)} {
		for _, gate := range []struct{ slots, time, page string }{
			{"COSTLY_READS", "COSTLY_READ_SECONDS", "search?q=" + prefix},
			{"DOWNLOADS", "DOWNLOAD_SECONDS", "archive/main.zip?"},
		} {
			client.Get("/acme/quick/" + gate.page + "file").Expect(http.StatusOK)
			crowds.Go(func() {
				said := crowd(client, s.URL+"/acme/endless/"+gate.page)
				for _, want := range []string{"which is its limit (" + prefix + gate.slots + ")", "the limit of 5s (" + prefix + gate.time + ")"} {
					if !strings.Contains(said, want) {
						s.t.Errorf("nobody in a crowd was told %q", want)
					}
				}
			})
		}
	}
	crowds.Wait()

	start := h.Add("main", "Go on", gittest.Numbered("file%d", 2))
	h.Add("main", "One way", gittest.Numbered("file%d", 3))
	h.Add("topic", "Another", gittest.Numbered("other%d", 1), start)
	s.pushHistory("acme/tangled", &h)
	fixture.OK(s.t, os.WriteFile(filepath.Join(s.folder("tangled"), "endless"), nil, 0o600))
	s.ada.SSH("pr create -R tangled --fill --head topic").OK()
	s.Web(s.t).Get("/acme/tangled/pull/1").Expect(http.StatusOK, "could not be checked for conflicts", "ANONYMOUS_COSTLY_READ_SECONDS")
}

// crowd sends many concurrent requests for a URL, each with a different number appended, and returns all the responses.
func crowd(client *harness.Client, address string) string {
	answers := make([]string, 20)
	var asking sync.WaitGroup
	for i := range answers {
		asking.Go(func() {
			if response, err := client.HTTP.Get(fmt.Sprint(address, i)); err == nil {
				defer response.Body.Close()
				page, _ := io.ReadAll(response.Body)
				answers[i] = string(page)
			}
		})
	}
	asking.Wait()
	return strings.Join(answers, "\n")
}

func tryCodeCache(s *site) {
	const commits = 10
	var h gittest.History
	for i := range commits {
		h.Add("main", "Add", []gittest.File{{Path: fmt.Sprint(i), Content: strings.Repeat(strings.Repeat("x", 999)+"\n", 100)}})
	}
	s.pushHistory("acme/cached", &h)
	web := s.ada.Web()
	workedOutAgain := func(count int) bool {
		var before int
		for range 2 {
			before = s.starts("cached", "diff-tree")
			for i := range count {
				web.Get(fmt.Sprint("/acme/cached/commit/main~", i)).Expect(http.StatusOK)
			}
		}
		return s.starts("cached", "diff-tree") > before
	}
	fixture.Equal(s.t, [2]bool{workedOutAgain(1), workedOutAgain(commits)}, [2]bool{false, true})
}

func tryPackCache(s *site) {
	for size, kept := range map[int]bool{250 * models.KiB: true, 2 * models.MiB: false} {
		repo := fmt.Sprint("cloned", size)
		work := s.repo("acme/" + repo)
		commitNoise(s.t, s.ada, work, size)
		s.ada.Git(work, "push", "origin", "main").OK()
		clone := func() (starts int) {
			s.ada.Git(".", "clone", "forge:acme/"+repo, s.t.TempDir()).OK()
			return s.starts(repo, "upload-pack")
		}
		first := clone()
		fixture.Equal(s.t, clone()-first < first, kept)
	}
}

// This covers a push that outlasts the wait. Other tests use the harness's long wait, and cover the pusher reading "Closed".
func tryPushWait(s *site) {
	work := closingCommit(s.ada, "acme/waiting")
	release := s.lock(`LOCK issue_events IN SHARE MODE`)
	defer release()
	s.ada.Git(work, "push", "origin", "main").Expect(0, "in the background")
	release()
	s.awaitJobs()
	s.ada.SSH("issue list -R waiting --state closed").Expect(0, "Slow")
}

// This covers a Redis that is slower than the wait. The trials of the hourly limits cover one that is faster.
func tryRateWait(s *site) {
	s.repo("acme/uncounted")
	client, earlier := fixture.Redis(s.t, s.RedisURL), len(s.Log())
	fixture.OK(s.t, client.Do(s.t.Context(), "CLIENT", "PAUSE", 600_000, "WRITE").Err())
	defer func() { fixture.OK(s.t, client.ClientUnpause(s.t.Context()).Err()) }()
	s.ada.SSH("issue create -R uncounted --title Passes").OK()
	fixture.Equal(s.t, strings.Contains(s.Log()[earlier:], "rate limit not checked"), true)
}

// This covers highlighting that runs out of time. tryHighlighting covers a file that is highlighted in time.
func tryHighlightTime(s *site) {
	var h gittest.History
	h.Add("main", "Start", []gittest.File{{Path: "long.go", Content: strings.Repeat("var _ = 1\n", 20_000) + "func last() {}\n"}})
	s.pushHistory("acme/plain", &h)
	s.ada.Web().Get("/acme/plain/blob/main/long.go").Expect(http.StatusOK, "func last() {}")
}

func tryTransfers(s *site) {
	work := s.repo("acme/busy")
	s.ada.Git(work, "commit", "--allow-empty", "-m", "Start").OK()
	s.ada.Git(work, "push", "origin", "main").OK()
	tip := s.ada.Git(work, "rev-parse", "main").OK()
	// silently runs a command whose client sends nothing, and returns the command's last output.
	silently := func(command string, awaitOutput bool) func() string {
		var said strings.Builder
		cmd := s.ada.Command("ssh", "forge", command)
		cmd.Stderr = &said
		fixture.Must(cmd.StdinPipe())(s.t)
		output := bufio.NewReader(fixture.Must(cmd.StdoutPipe())(s.t))
		fixture.OK(s.t, cmd.Start())
		if awaitOutput {
			fixture.Must(output.ReadByte())(s.t)
		}
		return func() string { return fmt.Sprint(cmd.Wait(), &said) }
	}
	client := s.Web(s.t)
	const refs = "/acme/busy.git/info/refs?service=git-upload-pack"
	typing, first := silently("issue create -R busy --title Never --body-file -", false), silently("git-receive-pack acme/busy", true)
	client.Get(refs).Expect(http.StatusOK)
	second := silently("git-receive-pack acme/busy", true)
	s.ada.Git(".", "ls-remote", "forge:acme/busy").Expect(128, "2 at once is one client's share of its limit (GIT_PROCESSES)")
	s.bob.Git(".", "ls-remote", "forge:acme/busy").OK()

	// A large request holds the only slot for anonymous requests.
	stalled := s.send(s.URL, "POST /acme/busy.git/git-upload-pack HTTP/1.1\r\nHost: forge\r\nContent-Length: 1000000\r\n"+
		"Content-Type: application/x-git-upload-pack-request\r\n\r\n"+strings.Repeat("0032want "+tip+"\n", 1000))
	harness.Eventually(s.t, "visitors are refused", func() bool { return strings.Contains(client.Get(refs).Body, "(ANONYMOUS_GIT_PROCESSES)") })
	// Git sends its token only when asked, so a member's fetch of a public repository starts out anonymous.
	s.bob.Git(".", "ls-remote", s.bob.HTTPRemote("acme/busy")).OK()
	stalled.Close()
	for _, ended := range []func() string{typing, first, second} {
		if said := ended(); !strings.Contains(said, " for 8s") {
			s.t.Errorf("a silent client was told: %s", said)
		}
	}
	client.Get(refs).Expect(http.StatusOK)
}
