package bench

import (
	"fmt"
	"path/filepath"
	"testing"

	"forge/test/gittest"
	"forge/test/harness"
)

// upkeepSite is an installation with one repository, which has as many issues as commits.
type upkeepSite struct {
	b      *testing.B
	server *harness.Server
	ada    *harness.Person
	work   gittest.Repo
	made   int
}

func newUpkeepSite(b *testing.B, commits int) *upkeepSite {
	s := &upkeepSite{b: b, server: harness.Start(b)}
	s.ada = s.server.User(b, "ada")
	s.work = project(b, s.ada, commits)
	s.ada.Git(s.work.Dir, "push", "origin", "main").OK()
	seedIssues(b, s.server, "api", commits)
	settle(b, s.server)
	return s
}

func (s *upkeepSite) fork() sample {
	return timed(func() { settle(s.b, s.server) }, func() {
		s.made++
		s.ada.SSH("repo fork acme/api --fork-name", fmt.Sprint("fork", s.made)).OK()
	})
}

func (s *upkeepSite) purge() sample {
	var secret string
	return timed(func() {
		s.made++
		secret = s.work.Git("commit-tree", "-p", "main", "-m", fmt.Sprint("Secret ", s.made), "main^{tree}")
		s.ada.Git(s.work.Dir, "push", "origin", secret+":refs/heads/oops").OK()
		s.ada.Git(s.work.Dir, "push", "origin", ":oops").OK()
		settle(s.b, s.server)
	}, func() {
		s.ada.SSH("repo purge", secret, "-R acme/api --yes").Expect(0, "Purged")
		s.ada.Git(filepath.Join(s.server.DataDir, "repositories/001/1.git"), "cat-file", "-e", secret).Expect(1)
	})
}

func (s *upkeepSite) command(args ...string) sample {
	return timed(nil, func() { s.server.Forge(args...).OK() })
}

func BenchmarkUpkeep(b *testing.B) {
	const rounds = 5
	large, small := newUpkeepSite(b, 20_000), newUpkeepSite(b, 2000)
	archive := filepath.Join(b.TempDir(), "forge.tar.zst")
	for _, row := range []struct {
		work    string
		measure func(*upkeepSite) sample
	}{
		{"`forge doctor`", func(s *upkeepSite) sample { return s.command("doctor") }},
		{"`forge backup`", func(s *upkeepSite) sample { return s.command("backup", archive) }},
		{"`repo purge`, which prunes", (*upkeepSite).purge},
		{"`repo fork`", (*upkeepSite).fork},
	} {
		medians := inTurn(rounds, row.measure(large), row.measure(small))
		reportRatio(b, row.work+": 20,000 commits and issues against 2,000", medians[0], medians[1], atMost(12))
	}
}
