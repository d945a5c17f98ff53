package e2e

import (
	"os"
	"path/filepath"
	"testing"

	"forge/test/fixture"
	"forge/test/harness"
	"forge/test/testdb"
)

func TestALostDatabaseOrSecretDoesNotPassUnnoticed(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	u := newGitUser(t, server, server.User(t, "ada"), "acme/api", overHTTP)
	u.commit("Start")
	u.push("main").OK()
	server.Stop()

	empty := testdb.EmptyURL(t)
	server.Forge("admin", "user", "create", "ada", "--email", "ada@example.com", "--create-org", "acme", "--database-url", empty).Expect(1, "the database is new, but")
	server.Forge("serve", "--database-url", empty).Expect(1, "the database is new, but")
	server.Forge("backup", "").Expect(2, "name of the file is empty")
	fixture.OK(t, os.Remove(filepath.Join(server.DataDir, "secret.key")))
	server.Forge("admin", "user", "list").Expect(0, "making a new secret, although there are accounts")
}
