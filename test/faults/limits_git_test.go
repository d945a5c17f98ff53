package faults

import (
	"fmt"
	"net/http"
	"strings"

	"forge/models"
	"forge/test/fixture"
	"forge/test/gittest"
	"forge/test/harness"
)

// pushHistory makes a repository of ada's from a history, and returns the push.
func (s *site) pushHistory(name string, h *gittest.History) harness.Result {
	s.t.Helper()
	local := gittest.At(s.t, s.ada.Checkout(name))
	local.Import(h)
	return s.ada.Git(local.Dir, "push", "--all", "-o", "visibility=public", "origin").Expect(0)
}

func tryPacks(s *site) {
	var h gittest.History
	h.Add("main", "Start", nil)
	s.pushHistory("acme/packs", &h)
	for _, c := range []struct {
		pusher *harness.Person
		ref    string
		limit  int
	}{{s.ada, "refs/heads/", 2 * models.MiB}, {s.bob, "refs/for/main/", 256 * models.KiB}} {
		work, remotes := s.t.TempDir(), []string{"forge:acme/packs", c.pusher.HTTPRemote("acme/packs")}
		c.pusher.Git(work, "clone", "--single-branch", remotes[0], ".").OK()
		for i, remote := range remotes {
			c.pusher.Git(work, "reset", "--hard", "origin/main").OK()
			commitNoise(s.t, c.pusher, work, c.limit-models.KiB)
			c.pusher.Git(work, "push", remote, fmt.Sprint("HEAD:", c.ref, "under", i)).OK()
		}
		commitNoise(s.t, c.pusher, work, 8*c.limit)
		for _, remote := range remotes {
			c.pusher.Git(work, "push", remote, "HEAD:"+c.ref+"over").Expect(1, "the pack is larger than the limit of "+models.FormatBytes(c.limit))
		}
	}
}

func tryCommits(s *site) {
	for commits, state := range map[int]string{100: "CLOSED", 3000: "OPEN"} {
		repo := fmt.Sprint("acme/commits", commits)
		s.repo(repo)
		s.ada.SSH("issue create --title Old -R", repo).OK()
		// The generated commits are years old, and a commit does not act on an issue that was opened long after it, so the issues are
		// backdated.
		fixture.Must(s.db.ExecContext(s.t.Context(), `UPDATE issues SET created_at = '2001-01-01' WHERE title = 'Old'`))(s.t)
		var h gittest.History
		h.Add("main", "Fixes #1", nil)
		for range commits - 1 {
			h.Add("main", "More", nil)
		}
		fixture.Equal(s.t, strings.Contains(s.pushHistory(repo, &h).Stderr, "Only the newest 100 commits"), commits > 100)
		s.awaitJobs()
		s.ada.SSH("issue list --state all -R", repo).Expect(0, state)
	}
}

func tryRebases(s *site) {
	var h gittest.History
	start := h.Add("main", "Start", nil)
	h.Add("main", "Meanwhile", gittest.Numbered("main%d", 1))
	for branch, commits := range map[string]int{"short": 3, "long": 90} {
		parent := start
		for _, file := range gittest.Numbered(branch+"%d", commits) {
			parent = h.Add(branch, "Add "+file.Path, []gittest.File{file}, parent)
		}
	}
	s.pushHistory("acme/rebases", &h)
	s.ada.SSH("pr create -R rebases --fill --head long").OK()
	s.ada.SSH("pr create -R rebases --fill --head short").OK()
	s.ada.SSH("pr merge 1 -R rebases --rebase").Expect(1, "the limit for a rebase is 3")
	s.ada.SSH("pr merge 2 -R rebases --rebase").OK()
}

func tryHighlighting(s *site) {
	line := `var _ = "` + strings.Repeat("x", 117) + "\"\n" // of 128 bytes
	var h gittest.History
	h.Add("main", "Start", []gittest.File{
		{Path: "under.go", Content: strings.Repeat(line, models.MiB/len(line))}, {Path: "over.go", Content: strings.Repeat(line, 20*models.MiB/len(line))},
	})
	s.pushHistory("acme/files-shown", &h)
	web := s.ada.Web()
	web.Get("/acme/files-shown/blob/main/under.go").Expect(http.StatusOK, `<span class="kd">var`, `id="L8192"`)
	s.expectSmall(web.Get("/acme/files-shown/blob/main/over.go").Expect(http.StatusOK, "too large to show in full", "the limit is 1 MiB", "/raw/main/over.go"))
}

func tryDiffs(s *site) {
	lines := func(name string, files, each int) (all []gittest.File) {
		for i := range files {
			all = append(all, gittest.File{Path: fmt.Sprint(name, i), Content: strings.Repeat("line\n", each)})
		}
		return all
	}
	var h gittest.History
	h.Add("files-under", "Add", lines("a", 3000, 1))
	h.Add("files-over", "Add", lines("b", 12_000, 1))
	h.Add("lines-under", "Add", lines("c", 100, 200))
	h.Add("lines-over", "Add", lines("d", 1000, 200))
	s.pushHistory("acme/diffs", &h)
	web := s.ada.Web()
	for kind, named := range map[string]string{"files": "first 3,000 files", "lines": "20,000 lines"} {
		if strings.Contains(web.Get("/acme/diffs/commit/"+kind+"-under").Expect(http.StatusOK).Body, "too large to show") {
			s.t.Errorf("a diff at the limit on %s is cut", kind)
		}
		s.expectSmall(web.Get("/acme/diffs/commit/"+kind+"-over").Expect(http.StatusOK, "too large to show in full", named, `.diff"`))
	}
}

func (s *site) expectSmall(page harness.Page) {
	s.t.Helper()
	if len(page.Body) > 8*models.MiB {
		s.t.Errorf("%s takes %s", page.URL, models.FormatBytes(len(page.Body)))
	}
}
