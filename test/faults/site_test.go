package faults

import (
	"context"
	"crypto/rand"
	"database/sql"
	"net/url"
	"os"
	"path/filepath"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"

	"forge/test/fixture"
	"forge/test/harness"
	"forge/test/testdb"
)

// site is a running installation, where ada owns acme and bob is a member.
type site struct {
	*harness.Server

	t        *testing.T
	db       *sql.DB
	ada, bob *harness.Person
	disk     disk
}

// disk says how to reach a data folder that is on a file system of its own.
type disk struct {
	root  string   // goes before a path
	enter []string // goes before a command
}

// unmetered raises the hourly limits so that a stream does not reach them.
func unmetered() harness.Option {
	return harness.WithEnv("FORGE_LIMIT_COMMENTS_PER_HOUR=100000", "FORGE_LIMIT_ISSUES_PER_HOUR=100000")
}

func newSite(t *testing.T, options ...harness.Option) *site {
	return open(t, harness.New(t, append(options, unmetered())...), disk{})
}

// open starts the server, which may have private services, and makes its people.
func open(t *testing.T, server *harness.Server, on disk) *site {
	address := server.DatabaseURL
	if address == "" {
		testdb.CopyCluster(t, on.root+server.DataDir)
		address = "postgres://forge@/forge?host=" + url.QueryEscape(on.root+server.DataDir+"/postgres")
	}
	// The database may have been restarted since a connection was last used.
	db := stdlib.OpenDB(*fixture.Must(pgx.ParseConfig(address))(t), stdlib.OptionShouldPing(func(context.Context, stdlib.ShouldPingParams) bool { return true }))
	t.Cleanup(func() { db.Close() })
	server.Start()
	return &site{Server: server, t: t, db: db, ada: server.User(t, "ada"), bob: server.User(t, "bob"), disk: on}
}

// beside starts another node, and returns the site as seen through that node.
func (s *site) beside(settings ...string) *site {
	node := *s
	node.Server = harness.Start(s.t, harness.Beside(s.Server), unmetered(), harness.WithEnv(settings...))
	node.ada, node.bob = s.ada.On(node.Server), s.bob.On(node.Server)
	return &node
}

// with returns the same site, failing t.
func (s *site) with(t *testing.T) *site {
	same := *s
	same.t, same.ada, same.bob = t, s.ada.With(t), s.bob.With(t)
	return &same
}

// repo makes a public repository of ada's, and returns her empty checkout of it.
func (s *site) repo(name string) (work string) {
	s.t.Helper()
	s.ada.SSH("repo", "create", name, "--public").OK()
	return s.ada.Checkout(name)
}

func (s *site) count(from string, args ...any) (n int) {
	s.t.Helper()
	fixture.OK(s.t, s.db.QueryRowContext(s.t.Context(), "SELECT count(*) FROM "+from, args...).Scan(&n))
	return n
}

// tally counts how often each value comes in a query's one column.
func (s *site) tally(query string, args ...any) map[string]int {
	s.t.Helper()
	rows, counts := fixture.Must(s.db.QueryContext(s.t.Context(), query, args...))(s.t), map[string]int{}
	defer rows.Close()
	for rows.Next() {
		var value string
		fixture.OK(s.t, rows.Scan(&value))
		counts[value]++
	}
	fixture.OK(s.t, rows.Err())
	return counts
}

// files lists what matches a pattern in the data folder.
func (s *site) files(pattern string) []string {
	return fixture.Must(filepath.Glob(filepath.Join(s.disk.root+s.DataDir, pattern)))(s.t)
}

// lock holds a lock in the database, which stops the server at a chosen statement.
func (s *site) lock(statement string) (release func()) {
	s.t.Helper()
	tx := fixture.Must(s.db.BeginTx(s.t.Context(), nil))(s.t)
	fixture.Must(tx.ExecContext(s.t.Context(), statement))(s.t)
	return func() { _ = tx.Rollback() }
}

func (s *site) awaitBlocked(statement string) {
	s.t.Helper()
	harness.Eventually(s.t, "the server waits at "+statement, func() bool {
		return s.count(`pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock' AND strpos(query, $1) > 0`, statement) > 0
	})
}

// commitNoise commits a file that does not compress.
func commitNoise(t *testing.T, person *harness.Person, work string, size int) {
	t.Helper()
	noise := make([]byte, size)
	rand.Read(noise)
	fixture.OK(t, os.WriteFile(filepath.Join(work, "noise"), noise, 0o600))
	person.Git(work, "config", "core.compression", "0").OK()
	person.Git(work, "add", "noise").OK()
	person.Git(work, "commit", "-m", "Add noise").OK()
}
