package faults

import (
	"os"
	"path/filepath"
	"testing"

	"forge/test/fixture"
	"forge/test/harness"
)

// A moment is a point at which a test pauses the server: lock is the SQL that blocks it, and statement is what it then waits to run.
type moment struct{ lock, statement string }

var (
	beforeRefsMove = moment{`LOCK pushes IN SHARE MODE`, `INSERT INTO "pushes"`}
	afterRefsMove  = moment{`SELECT FROM repos FOR NO KEY UPDATE`, `UPDATE repos r SET pushed_at`}
	insideAComment = moment{`LOCK issue_comments IN SHARE MODE`, `INSERT INTO "issue_comments"`}
)

// at causes a fault while the server is paused at m.
func (s *site) at(m moment, fault func()) {
	s.t.Helper()
	defer s.lock(m.lock)()
	s.awaitBlocked(m.statement)
	fault()
}

func TestKill9(t *testing.T) {
	t.Parallel()
	s := newSite(t, harness.WithPrivateServices())
	stream := s.stream()
	for _, m := range []moment{afterRefsMove, insideAComment} {
		s.at(m, s.Kill)
		s.Start()
		stream.flows()
	}

	t.Log("with what a killed git leaves")
	defer s.lock(beforeRefsMove.lock)()
	harness.Eventually(t, "both pushes wait", func() bool {
		return s.count(`pg_locks WHERE relation = 'pushes'::regclass AND NOT granted`) >= 2 &&
			len(s.files("repositories/writes/1-*")) > 0 && len(s.files("repositories/writes/2-*")) > 0
	})
	s.Kill()
	for _, folder := range s.files("repositories/[0-9]*/*.git") {
		for _, leftover := range []string{"refs/heads/main.lock", "objects/tmp_objdir-incoming-x"} {
			fixture.OK(t, os.WriteFile(filepath.Join(folder, leftover), nil, 0o600))
		}
	}
	s.Start()
	stream.flows()

	s.verify(stream)
}

func TestKill9WithNoPushAfterIt(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	work := closingCommit(s.ada, "acme/api")
	for remote, m := range map[string]moment{"forge:acme/api": afterRefsMove, "forge:acme/new": beforeRefsMove} {
		release, push := s.lock(m.lock), s.ada.Command("git", "-C", work, "push", remote, "main")
		fixture.OK(t, push.Start())
		s.awaitBlocked(m.statement)
		s.Kill()
		release()
		_ = push.Wait()
		s.Start()
	}
	s.verify()
	s.ada.SSH("issue", "list", "--state", "closed").Expect(0, "acme/api#1\tCLOSED")
	fixture.Equal(t, s.count("repos"), 1)
	fixture.Equal(t, s.count("domain_events WHERE kind = 'repo.pushed'"), 1)
}
