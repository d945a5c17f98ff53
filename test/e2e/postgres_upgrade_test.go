package e2e

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"forge/test/fixture"
	"forge/test/harness"
	"forge/test/testdb"
)

// postgresUpgrade is an installation with data in a private database, which is moved to another PostgreSQL.
type postgresUpgrade struct {
	restoredRelease

	t *testing.T
}

func newPostgresUpgrade(t *testing.T, server *harness.Server) postgresUpgrade {
	file := fixture.Must(filepath.Abs(filepath.Join(releasedBackups, "format1-schema14", "forge.tar.zst")))(t)
	server.Forge("restore", file).OK()
	return postgresUpgrade{restoredRelease{backupCredentials: credentialsOf(t, file), server: server}, t}
}

func (u postgresUpgrade) versionFile() string {
	return filepath.Join(u.server.DataDir, "postgres", "PG_VERSION")
}

func (u postgresUpgrade) version() string {
	return strings.TrimSpace(string(fixture.Must(os.ReadFile(u.versionFile()))(u.t)))
}

// follow does each numbered step of the text that Forge printed, and returns what the commands among them said.
func (u postgresUpgrade) follow(printed string) (said string) {
	for _, step := range regexp.MustCompile(`(?m)^ +\d+\. (.*)$`).FindAllStringSubmatch(printed, -1) {
		switch command, isCommand := strings.CutPrefix(step[1], "Run: forge "); {
		case isCommand:
			said += u.server.Forge(strings.Fields(command)...).OK()
		case step[1] == "Stop Forge.":
			u.server.Stop()
		case step[1] == "Start Forge.":
			u.server.Start()
		default:
			u.t.Fatalf("cannot follow the step %q", step[1])
		}
	}
	return said
}

// expectAllThere first removes the former database, which the upgrade said could go.
func (u postgresUpgrade) expectAllThere(said string) {
	former := strings.TrimSuffix(strings.TrimPrefix(lastMatch(u.t, `kept in \S+`, said), "kept in "), ".")
	fixture.Must(os.Stat(filepath.Join(former, "PG_VERSION")))(u.t)
	fixture.OK(u.t, os.RemoveAll(former))
	u.server.Restart()
	u.checkSecondFactor(u.t)
	u.checkPulls(u.t)
	ada := u.person(u.t, "ada")
	ada.SSH("issue", "list", "-R", "acme/api", "--search", "TUESDAYS").Expect(0, "Crash on start")
	ada.SSH("issue", "create", "-R", "ACME/API", "--title", "Afterwards").Expect(0, "/acme/api/issues/6")
	ada.SSH("repo", "create", "acme/new").OK()
	u.server.Forge("doctor").OK()
}

// With one version installed, the database is copied to that same version. make check-clients crosses two.
func TestPrintedStepsForANewPostgreSQL(t *testing.T) {
	t.Parallel()
	server := harness.New(t, harness.WithPrivateServices())
	testdb.CopyCluster(t, server.DataDir)
	u := newPostgresUpgrade(t, server)
	installed := u.version()
	fixture.OK(t, os.WriteFile(u.versionFile(), []byte("9.6\n"), 0o600))
	printed := server.Forge("serve").Expect(1, "install PostgreSQL 9.6 beside it").Stderr
	server.Forge("migrate", "postgres").Expect(1, "install PostgreSQL 9.6 beside it")
	fixture.OK(t, os.WriteFile(u.versionFile(), []byte(installed+"\n"), 0o600))

	t.Log("an attempt that is killed leaves the database as it was")
	killed := server.Command("migrate", "postgres")
	fixture.OK(t, killed.Start())
	harness.Eventually(t, "the copy is being made", func() bool {
		return len(fixture.Must(filepath.Glob(filepath.Join(server.DataDir, "postgres.upgrade", "postgres*")))(t)) > 0
	})
	fixture.OK(t, killed.Process.Kill())
	_ = killed.Wait()

	server.Start()
	server.Forge("migrate", "postgres").Expect(1, "another forge serve is using")
	said := u.follow(printed)

	t.Log("as if it had been killed between moving the former database away and the new one in")
	server.Stop()
	folder := filepath.Dir(u.versionFile())
	fixture.OK(t, os.Rename(folder, folder+".ready"))
	u.expectAllThere(said)
}
