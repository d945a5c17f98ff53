package e2e

import (
	"os"
	"path/filepath"
	"testing"

	"forge/test/gittest"
	"forge/test/harness"
)

// holdPush starts a push while the test holds a lock in the database, and returns once the server waits for that lock.
func (u *gitUser) holdPush(lock string, args ...string) (release func() error) {
	u.t.Helper()
	tx, err := u.server.DB(u.t).BeginTx(u.t.Context(), nil)
	if err == nil {
		_, err = tx.ExecContext(u.t.Context(), lock)
	}
	push := u.Command("git", append([]string{"-C", u.work.Dir, "push"}, args...)...)
	if err == nil {
		err = push.Start()
	}
	if err != nil {
		u.t.Fatal(err)
	}
	harness.Eventually(u.t, "the push waits", func() bool {
		return u.sql(`SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'
			AND query ~ 'INSERT INTO "pushes"|UPDATE repos'`) != "0"
	})
	return func() error {
		_ = tx.Rollback()
		return push.Wait()
	}
}

const (
	inPreReceive  = `LOCK pushes IN SHARE MODE`
	inPostReceive = `SELECT FROM repos FOR NO KEY UPDATE`
)

func TestCrashesDuringAPush(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	u := newGitUser(t, server, server.User(t, "ada"), "acme/api", overSSH)
	u.openIssues(2)
	u.commit("Start")
	u.push("main").OK()
	folder := u.folders()[0]
	crash := func(lock string, args ...string) {
		release := u.holdPush(lock, args...)
		server.Kill()
		_ = release()
	}

	t.Log("between the hooks")
	u.commit("Fixes #1")
	crash(inPostReceive, u.origin(), "main")
	u.same(gittest.At(t, folder).Git("log", "-1", "--format=%s"), "Fixes #1")
	u.same(u.entries(), "")
	server.Start()
	harness.Eventually(t, "the sweep settles the push", func() bool { return u.entries() == "closed#1" })

	t.Log("before the refs move, with what a killed git leaves")
	u.commit("Fixes #2")
	crash(inPreReceive, u.origin(), "main")
	leftovers := []string{filepath.Join(folder, "refs", "heads", "main.lock"), filepath.Join(folder, "objects", "tmp_objdir-incoming-x")}
	for _, path := range leftovers {
		if err := os.WriteFile(path, nil, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	server.Start()
	u.push("main").Expect(0, "Closed acme/api#2")
	if _, err := os.Stat(leftovers[1]); err == nil {
		t.Error("the quarantine folder stayed")
	}

	t.Log("while a push creates a repository")
	crash(inPreReceive, "forge:acme/new", "main")
	server.Start()
	harness.Eventually(t, "nothing is left of the repository", func() bool {
		return len(u.folders()) == 1 && u.sql(`SELECT count(*) FROM repos`) == "1"
	})
	harness.Eventually(t, "every push is settled", func() bool { return u.sql(`SELECT count(*) FROM pushes WHERE state = 'received'`) == "0" })
	u.same(u.entries(), "closed#1 closed#2")
	u.same(u.sql(`SELECT count(*) FROM domain_events WHERE kind = 'repo.pushed'`), "3")
	gittest.At(t, folder).Git("fsck", "--strict")
}
