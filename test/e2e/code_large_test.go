package e2e

import (
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"forge/test/fixture"
	"forge/test/gittest"
	"forge/test/harness"
)

// countingGit returns a setting that makes the server count how often it starts git, and a function that reads the count.
func countingGit(t *testing.T) (setting string, starts func() int) {
	dir, real := t.TempDir(), fixture.Must(exec.LookPath("git"))(t)
	log := filepath.Join(dir, "starts")
	script := fmt.Sprintf("#!/bin/sh\necho >>'%s'\nexec '%s' \"$@\"\n", log, real)
	fixture.OK(t, os.WriteFile(filepath.Join(dir, "git"), []byte(script), 0o700))
	return "PATH=" + dir + ":" + os.Getenv("PATH"), func() int { return len(fixture.Must(os.ReadFile(log))(t)) }
}

func TestLargeThingsGetSmallPagesAndFewProcesses(t *testing.T) {
	t.Parallel()
	setting, starts := countingGit(t)
	server := harness.Start(t, harness.WithEnv(setting))
	ada := server.User(t, "ada")
	local := gittest.At(t, ada.Checkout("acme/big"))
	huge := strings.Repeat(strings.Repeat("x", 99)+"\n", 1_000_000)
	var h gittest.History
	h.Add("main", "Add a huge file", []gittest.File{{Path: "huge.txt", Content: huge}})
	h.Add("main", "Add many files", gittest.Numbered("many/%05d.txt", 10_000))
	local.Import(&h)
	ada.Git(local.Dir, "push", "origin", "main").OK()
	harness.Eventually(t, "the jobs that follow a push are done", func() bool {
		var pending int
		fixture.OK(t, server.DB(t).QueryRow(`SELECT count(*) FROM domain_events WHERE state = 'pending'`).Scan(&pending))
		return pending == 0
	})

	web, before := ada.Web(), starts()
	pages := [][]string{
		{"", "huge.txt", "2 commits"},
		{"/blob/main/huge.txt", "95.4 MiB", "too large to show in full", `id="L600"`, "Add a huge file"},
		{"/tree/main/many", "00499.txt", "Add many files", "?page=20"},
		{"/tree/main/many?page=20", "09999.txt"},
		{"/commits/main", "Add a huge file"},
		{"/commit/main~", "binary or very large"},
		{"/commit/main", "10,000 files changed", "first 3,000 files", `.diff"`, "file 0"},
		{"/find/main?q=9999", "09999.txt"},
		{"/branches", "main"},
	}
	visit := func() {
		for _, page := range pages {
			harness.Eventually(t, page[0]+" has its last commits", func() bool {
				body := web.Get("/acme/big" + page[0]).Expect(http.StatusOK).Body
				if len(body) > 4<<20 {
					t.Fatalf("%s takes %d bytes", page[0], len(body))
				}
				return !strings.Contains(body, "Looking for the last commits")
			})
			web.Get("/acme/big"+page[0]).Expect(http.StatusOK, page[1:]...)
		}
	}
	visit()
	if cold := starts() - before; cold == 0 || cold > 2*len(pages) {
		t.Errorf("%d pages started %d processes", len(pages), cold)
	}
	pages, before = pages[:5], starts()
	visit()
	if warm := starts() - before; warm > 0 {
		t.Errorf("pages that were seen before started %d processes", warm)
	}
	if web.Get("/acme/big/raw/main/huge.txt").Body != huge {
		t.Error("the huge file came back changed")
	}
	web.Get("/acme/big/commit/main.diff").Expect(http.StatusOK, "+file 9999")
}
