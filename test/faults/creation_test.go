package faults

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"forge/test/fixture"
	"forge/test/githubtest"
	"forge/test/gittest"
	"forge/test/harness"
)

const repoFolders = "repositories/[0-9]*/*.git"

// whileCreating pauses the commit of a new repository's row, after its folder has been made. It needs pauseCreations.
var whileCreating = moment{`SELECT pg_advisory_xact_lock(4242)`, "commit"}

func (s *site) pauseCreations() {
	fixture.Must(s.db.ExecContext(s.t.Context(), `
		CREATE FUNCTION pause() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_advisory_xact_lock_shared(4242); RETURN NULL; END';
		CREATE CONSTRAINT TRIGGER pause AFTER INSERT ON repos INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION pause()`))(s.t)
}

// startPaused starts a command that creates a repository, and waits until only the commit is left.
func (s *site) startPaused(cmd *exec.Cmd) (release func()) {
	s.t.Helper()
	release = s.lock(whileCreating.lock)
	fixture.OK(s.t, cmd.Start())
	s.awaitBlocked(whileCreating.statement)
	return release
}

// abortCommit ends the paused commit, as if it had never reached the database.
func (s *site) abortCommit() {
	fixture.Must(s.db.ExecContext(s.t.Context(), `SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity
		WHERE datname = current_database() AND wait_event = 'advisory'`))(s.t)
}

// filledRepo makes acme/api with a commit, and returns ada's checkout of it.
func (s *site) filledRepo() (work string) {
	work = s.repo("acme/api")
	commitNoise(s.t, s.ada, work, 100)
	s.ada.Git(work, "push", "origin", "main").OK()
	return work
}

// postgresStart returns when the database started, or the zero time if it does not answer.
func (s *site) postgresStart() (started time.Time) {
	_ = s.db.QueryRowContext(s.t.Context(), `SELECT pg_postmaster_start_time()`).Scan(&started)
	return started
}

func (s *site) backsUp() { s.Forge("backup", filepath.Join(s.t.TempDir(), "backup.tar.zst")).OK() }

func TestPostgreSQLIsKilledWhileARepositoryIsMade(t *testing.T) {
	t.Parallel()
	hub, code := githubtest.Start(t), gittest.New(t)
	code.Git("commit", "--allow-empty", "-m", "Start")
	source := hub.CloneURL(hub.Add(&githubtest.Repo{Name: "api", Git: code}))
	s := newSite(t, harness.WithPrivateServices(), harness.WithEnv(hub.Settings()...))
	work, visitor := s.filledRepo(), s.Web(t)
	s.pauseCreations()
	for i, cmd := range []*exec.Cmd{
		s.bob.Command("ssh", "forge", "repo fork acme/api"),
		s.ada.Command("ssh", "forge", "repo create acme/made"),
		s.ada.Command("git", "-C", work, "push", "forge:acme/pushed", "main"),
		s.ada.Command("ssh", "forge", "repo import", source, "acme/imported"),
	} {
		last := s.count(`generate_series(1, pg_sequence_last_value('repos_id_seq'))`)
		release, started := s.startPaused(cmd), s.postgresStart()
		resume := s.stopPostgres(syscall.SIGKILL)
		harness.Eventually(t, "the server is not ready", func() bool { return visitor.Get("/readyz").Status != 200 })
		release()
		resume()
		// The killed database's connections answer for a moment more, so /readyz alone does not show that it is back.
		harness.Eventually(t, "PostgreSQL has started again", func() bool { return s.postgresStart().After(started) })
		harness.Eventually(t, "the server is ready", func() bool { return visitor.Get("/readyz").Status == 200 })
		_ = cmd.Wait()
		// Whether the crash takes the id back depends on when PostgreSQL last wrote its log.
		fixture.Must(s.db.ExecContext(t.Context(), `SELECT setval('repos_id_seq', greatest($1, max(id))) FROM repos`, last))(t)
		if i == 0 {
			s.backsUp()
		}
		s.ada.SSH("repo", "create", fmt.Sprint("acme/next", i)).OK()
	}
	s.bob.SSH("repo", "fork", "acme/api").OK()
	s.verify()
}

func TestAClientLeavesDuringAFork(t *testing.T) {
	t.Parallel()
	s := newSite(t, harness.WithEnv("FORGE_ROLES=web,ssh"))
	s.filledRepo()
	s.pauseCreations()
	leave := func() {
		fork := s.bob.Command("ssh", "forge", "repo fork acme/api")
		defer s.startPaused(fork)()
		fixture.OK(t, fork.Process.Kill())
		_ = fork.Wait()
		s.abortCommit()
		fixture.Equal(t, len(s.files(repoFolders)), 2)
	}

	leave()
	s.Forge("doctor").Expect(1, "a fork that was cut short")
	s.backsUp()
	s.Forge("doctor", "--fix").OK()
	fixture.Equal(t, len(s.files(repoFolders)), 1)

	leave()
	s.beside("FORGE_ROLES=worker")
	s.verify()
}

func TestOnlyMarkedFoldersWithoutARowAreSwept(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	work := s.filledRepo()
	s.pauseCreations()
	sweep := func() {
		s.Forge("doctor", "--fix")
		fixture.Must(s.db.ExecContext(t.Context(), `DELETE FROM schedules`))(t)
		for range 2 { // the second turn begins when the first has ended
			harness.Eventually(t, "a worker sweeps", func() bool { return s.count(`schedules WHERE name = 'settle pushes'`) > 0 })
			fixture.Must(s.db.ExecContext(t.Context(), `DELETE FROM schedules`))(t)
		}
	}

	t.Log("the server dies, and its commit goes through later")
	fork := s.bob.Command("ssh", "forge", "repo fork acme/api")
	release := s.startPaused(fork)
	s.Kill()
	_ = fork.Wait()
	s.Start()
	harness.Eventually(t, "a worker sweeps", func() bool { return s.count(`schedules WHERE name = 'settle pushes'`) > 0 })
	release()
	harness.Eventually(t, "the fork is there", func() bool { return s.count("repos") == 2 })
	s.bob.Git(".", "clone", "forge:bob/api").OK()
	s.ada.Git(work, "push", "forge:acme/pushed", "main").OK()
	s.verify()

	t.Log("the database goes back to before the fork and the push")
	fixture.Must(s.db.ExecContext(t.Context(), `DELETE FROM repos WHERE id > 1; SELECT setval('repos_id_seq', 1)`))(t)
	sweep()
	s.ada.SSH("repo", "create", "acme/next").OK()
	s.Forge("doctor", "--fix").Expect(1, "No repository has the folder")
	fixture.Equal(t, len(s.files(repoFolders)), 4)
}
