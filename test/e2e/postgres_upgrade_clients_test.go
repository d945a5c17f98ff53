//go:build clients

package e2e

import (
	"os"
	"strings"
	"testing"

	"forge/test/harness"
)

// OLD_POSTGRES and NEW_POSTGRES name the folders with the programs of two major versions, both newer than the system's.
func TestClientsPrintedStepsCrossTwoVersionsOfPostgreSQL(t *testing.T) {
	older, newer := os.Getenv("OLD_POSTGRES"), os.Getenv("NEW_POSTGRES")
	if older == "" || newer == "" {
		t.Fatal("OLD_POSTGRES and NEW_POSTGRES are not set. Run make check-clients")
	}
	server := harness.New(t, harness.WithPrivateServices())
	install := func(folders ...string) {
		server.Setenv("PATH=" + strings.Join(append(folders, os.Getenv("PATH")), ":"))
	}

	install(older)
	u := newPostgresUpgrade(t, server)
	before := u.version()
	install(newer)
	printed := server.Forge("migrate", "status").Expect(1, "install PostgreSQL "+before+" beside it").Stderr
	install(newer, older)
	server.Start()
	said := u.follow(printed)
	t.Logf("from PostgreSQL %s to %s:\n%s\n%s", before, u.version(), printed, said)

	install(newer)
	u.expectAllThere(said)
}
