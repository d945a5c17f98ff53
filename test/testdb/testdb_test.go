package testdb_test

import (
	"database/sql"
	"testing"

	"github.com/redis/go-redis/v9"

	"forge/test/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func TestDatabasesAreMigratedAndApart(t *testing.T) {
	tables := func(url, change string) (count int) {
		db, err := sql.Open("pgx", url)
		if err != nil {
			t.Fatal(err)
		}
		defer db.Close()
		if _, err := db.ExecContext(t.Context(), change); err != nil {
			t.Fatal(err)
		}
		if err := db.QueryRowContext(t.Context(), "SELECT count(*) FROM pg_tables WHERE schemaname = 'public'").Scan(&count); err != nil {
			t.Fatal(err)
		}
		return count
	}
	changed, fresh := tables(testdb.URL(t), "CREATE TABLE extra ()"), tables(testdb.URL(t), "SELECT")
	if empty := tables(testdb.EmptyURL(t), "SELECT"); empty != 0 || fresh == 0 || changed != fresh+1 {
		t.Errorf("tables: %d in the empty database, %d in a fresh one, %d in one with a table added", empty, fresh, changed)
	}
}

func TestRedisServersAreApart(t *testing.T) {
	for range 2 {
		options, err := redis.ParseURL(testdb.RedisURL(t))
		if err != nil {
			t.Fatal(err)
		}
		client := redis.NewClient(options)
		if count, err := client.Incr(t.Context(), "visits").Result(); count != 1 {
			t.Errorf("visits = %d, %v; want 1", count, err)
		}
		client.Close()
	}
}
