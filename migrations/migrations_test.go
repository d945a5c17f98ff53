package migrations_test

import (
	"database/sql"
	"strings"
	"sync"
	"testing"

	"forge/migrations"
	"forge/models/platform/db"
	"forge/test/fixture"
	"forge/test/testdb"
)

const stageA = 2

func TestMain(m *testing.M) { testdb.Main(m) }

func emptyDB(t *testing.T) *sql.DB {
	t.Helper()
	database := fixture.Must(db.Open(t.Context(), testdb.EmptyURL(t)))(t)
	t.Cleanup(func() { _ = database.Close() })
	return database.SQL()
}

func atStageA(t *testing.T, rows string) *sql.DB {
	t.Helper()
	database := emptyDB(t)
	fixture.Must(migrations.Up(t.Context(), database, stageA))(t)
	fixture.Must(database.ExecContext(t.Context(), rows))(t)
	return database
}

func scalar(t *testing.T, database *sql.DB, query string) (value string) {
	t.Helper()
	fixture.OK(t, database.QueryRowContext(t.Context(), query).Scan(&value))
	return value
}

func failsWith(t *testing.T, err error, phrase string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), phrase) {
		t.Fatalf("got error %v, want one that says %q", err, phrase)
	}
}

func TestNodesThatStartTogetherApplyEachStepOnce(t *testing.T) {
	database := emptyDB(t)
	var group sync.WaitGroup
	var applied [3][]migrations.Migration
	var errs [3]error
	for i := range applied {
		group.Go(func() { applied[i], errs[i] = migrations.Up(t.Context(), database, 0) })
	}
	group.Wait()
	fixture.Equal(t, errs, [3]error{})
	fixture.Equal(t, len(applied[0])+len(applied[1])+len(applied[2]), len(fixture.Must(migrations.Status(t.Context(), database))(t)))
}

func TestNewerSchemaAndUnknownTargetAreRefused(t *testing.T) {
	database := atStageA(t, `SELECT`)
	failsWith(t, fixture.Err(migrations.Up(t.Context(), database, 9999)), "no migration 9999")
	fixture.Must(database.ExecContext(t.Context(), `INSERT INTO schema_migrations VALUES (9999, 'future')`))(t)
	failsWith(t, fixture.Err(migrations.Up(t.Context(), database, 0)), "run a newer Forge")
}

func TestCutoverBackfillsUsersWithoutAnOrganization(t *testing.T) {
	long := strings.Repeat("a", 34) + "-bcde"
	database := atStageA(t, `
		INSERT INTO orgs (id, slug) VALUES (101, 'older'), (102, 'newer'), (103, 'bob-org');
		INSERT INTO users (id, login, email) VALUES (201, 'ada', ''), (202, 'bob', ''), (203, '`+long+`', '');
		INSERT INTO org_members (org_id, user_id, role, created_at) VALUES (102, 201, 'owner', '2021-01-01'), (101, 201, 'member', '2020-01-01')`)
	gate := fixture.Must(migrations.Check(t.Context(), database))(t)[0]
	fixture.Equal(t, gate.Count, 3)
	fixture.Equal(t, gate.Go(), false)

	fixture.Must(migrations.Up(t.Context(), database, 0))(t)
	fixture.Equal(t, fixture.Must(migrations.Check(t.Context(), database))(t)[0].Go(), true)
	fixture.Equal(t, scalar(t, database, `SELECT string_agg(o.slug || ' ' || m.role, ', ' ORDER BY u.id) FROM users u
		JOIN orgs o ON o.id = u.organization_id JOIN org_members m ON (m.org_id, m.user_id) = (o.id, u.id)`),
		"older member, bob-org-2 owner, "+long[:34]+"-org owner")
}

func TestGateThatIsNotMetChangesNothing(t *testing.T) {
	database := atStageA(t, `
		INSERT INTO users (login, email) VALUES ('ada', ''), ('stuck', '');
		CREATE FUNCTION skip() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
		CREATE TRIGGER skip BEFORE UPDATE ON users FOR EACH ROW WHEN (OLD.login = 'stuck') EXECUTE FUNCTION skip()`)
	failsWith(t, fixture.Err(migrations.Up(t.Context(), database, 0)), "still 1 users without an organization")
	fixture.Equal(t, scalar(t, database, `SELECT concat_ws(' ', (SELECT count(*) FROM orgs), count(organization_id),
		(SELECT max(version) FROM schema_migrations)) FROM users`), "0 0 2")
}

func TestDatabaseHoldsTheHomeOrganization(t *testing.T) {
	f := fixture.New(t)
	f.User("ada", "acme")
	f.Exec(`INSERT INTO orgs (id, slug) VALUES (100, 'other')`)
	for statement, refusal := range map[string]string{
		`INSERT INTO users (login, email) VALUES ('bob', '')`:                       "not-null",
		`INSERT INTO users (login, email, organization_id) VALUES ('bob', '', 100)`: "users_home_membership",
		`DELETE FROM org_members`:              "users_home_membership",
		`DELETE FROM orgs WHERE slug = 'acme'`: "users_home",
		`UPDATE orgs SET deleted_at = now()`:   "cannot be someone's home",
	} {
		failsWith(t, fixture.Err(f.DB.ExecContext(t.Context(), statement)), refusal)
	}
}

func TestDatabaseHoldsOneNamespace(t *testing.T) {
	f := fixture.New(t)
	f.User("ada", "acme")
	taken := func(slug string) bool {
		return db.Violates(fixture.Err(f.DB.ExecContext(t.Context(), `INSERT INTO orgs (slug) VALUES (?)`, slug)), "principals_pkey")
	}
	fixture.Equal(t, taken("ADA"), true)

	f.Exec(`UPDATE users SET login = 'Ada'`)
	fixture.Equal(t, f.Count("former_names"), 0)
	f.Exec(`UPDATE users SET login = 'lovelace'`)
	fixture.Equal(t, taken("ada"), true)
	f.Exec(`UPDATE users SET login = 'ada'; UPDATE former_names SET released_at = now() - interval '31 days'`)
	fixture.Equal(t, taken("lovelace"), false)

	f.Exec(`UPDATE users SET deleted_at = now()`)
	fixture.Equal(t, taken("ada"), false)
}
