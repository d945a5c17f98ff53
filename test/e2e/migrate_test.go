package e2e

import (
	"strings"
	"testing"

	"forge/test/harness"
	"forge/test/testdb"
)

func TestMigrateInStages(t *testing.T) {
	t.Parallel()
	server := harness.New(t)
	server.DatabaseURL = testdb.EmptyURL(t)
	server.Forge("migrate", "status").Expect(0, " accounts ", "pending")
	server.Forge("migrate", "check").Expect(1, "no-go", "forge migrate up --to 2")
	server.Forge("migrate", "up", "--to", "999").Expect(1, "there is no migration 999")
	server.Forge("migrate", "up", "--to", "0").Expect(2, "The first is 1")
	server.Forge("migrate", "up", "--to", "2").Expect(0, "Applied 1 accounts", "Applied 2 ")
	server.Forge("migrate", "check").Expect(0, "0 users without an organization: go")
	server.Forge("admin", "user", "create", "ada", "--email", "ada@example.com", "--create-org", "acme").Expect(1, "Run forge migrate up first")

	db := server.DB(t)
	if _, err := db.Exec(`INSERT INTO users (login, email) VALUES ('old', 'old@example.com')`); err != nil {
		t.Fatal(err)
	}
	server.Forge("migrate", "check").Expect(1, "1 users without an organization: no-go")
	server.Forge("migrate", "up").Expect(0, "Applied 3 ")
	server.Forge("migrate", "check").Expect(0, "0 users without an organization: go")
	server.Forge("migrate", "up").Expect(0, "Nothing to apply")

	if _, err := db.Exec(`INSERT INTO schema_migrations (version, name) VALUES (9999, 'from_the_future')`); err != nil {
		t.Fatal(err)
	}
	for _, command := range [][]string{{"serve"}, {"migrate", "up"}, {"admin", "user", "list"}, {"doctor", "--fix"}, {"backup", "b", "--secret-key", strings.Repeat("x", 32)}} {
		server.Forge(command...).Expect(1, "run a newer Forge")
	}
}

func TestAdminMakesTheFirstAccountBeforeTheFirstStart(t *testing.T) {
	t.Parallel()
	server := harness.New(t)
	server.DatabaseURL = testdb.EmptyURL(t)
	server.Forge("admin", "user", "create", "ada", "--email", "ada@example.com", "--create-org", "acme").Expect(0, "Created ada", "nobody can sign in")
	if server.Start(); server.SetupCode() != "" {
		t.Error("the server offers to set up a site that has an account")
	}
}
