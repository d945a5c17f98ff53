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

// approve has a reviewer approve a pull request of all but the first commit, after pushing a branch that shares those commits.
func (s *upkeepSite) approve() sample {
	bob := s.server.User(s.b, "bob")
	s.ada.SSH("repo collaborator add bob -R acme/api").OK()
	s.ada.Git(s.work.Dir, "push", "origin", s.work.Git("rev-list", "--max-parents=0", "main")+":refs/heads/first").OK()
	bob.Git(s.work.Dir, "push", "origin", s.work.Commit("Beside", "main")+":refs/heads/beside").OK()
	s.ada.Git(s.work.Dir, "push", "origin", "main:refs/heads/all").OK()
	pull := s.ada.SSH("pr create -R acme/api --head all --base first --title All").OK()
	return timed(func() { settle(s.b, s.server) }, func() { bob.SSH("pr review", pull, "--approve").OK() })
}

// deleteIssue deletes an issue with an attachment just after a push, so that the repository's Markdown files are scanned for
// links again.
func (s *upkeepSite) deleteIssue() sample {
	var issue string
	return timed(func() {
		s.made++
		link := s.ada.SSHInput("A log", "issue attach log.txt -R acme/api").OK()
		issue = s.ada.SSHInput(link, "issue create -R acme/api --body-file - --title Logs").OK()
		s.ada.Git(s.work.Dir, "push", "origin", fmt.Sprint("main:refs/tags/v", s.made)).OK()
	}, func() { s.ada.SSH("issue delete", issue, "--yes").OK() })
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
		{"`pr review --approve`, of the whole history", (*upkeepSite).approve},
		{"`issue delete`, with an attachment", (*upkeepSite).deleteIssue},
	} {
		medians := inTurn(rounds, row.measure(large), row.measure(small))
		reportRatio(b, row.work+": 20,000 commits and issues against 2,000", medians[0], medians[1], atMost(12))
	}
}
