// Package testdb gives each test a database and a Redis of its own, on real
// servers that Forge's own code for private services starts.
package testdb

import (
	"context"
	"database/sql"
	"fmt"
	"log/slog"
	"net/url"
	"os"
	"sync"
	"sync/atomic"
	"testing"

	_ "github.com/jackc/pgx/v5/stdlib" // the "pgx" driver

	"forge/cmd/forge/services"
	"forge/migrations"
)

// A postgres serves all tests of one package. It starts when the first of them asks for a database.
type postgres struct {
	scratch   string
	durable   bool
	start     func() error
	migrate   func() error
	services  *services.Services
	admin     *sql.DB
	databases atomic.Int64
}

var shared *postgres //nolint:gochecknoglobals // TestMain has no other way to hand something to the tests.

// Main runs a package's tests and then removes the servers and files that they used. Call it from TestMain.
func Main(m interface{ Run() int }) { run(m, false) }

// DurableMain is Main for benchmarks: PostgreSQL has the settings of a real installation, and waits for the disk.
func DurableMain(m interface{ Run() int }) { run(m, true) }

func run(m interface{ Run() int }, durable bool) {
	scratch, remove, err := makeScratch()
	if err != nil {
		fmt.Fprintln(os.Stderr, "testdb:", err)
		os.Exit(1)
	}
	shared = &postgres{scratch: scratch, durable: durable}
	shared.start, shared.migrate = sync.OnceValue(shared.startServer), sync.OnceValue(shared.migrateTemplate)
	status := m.Run()
	if shared.admin != nil {
		shared.admin.Close()
	}
	if shared.services != nil {
		shared.services.Stop()
	}
	remove()
	os.Exit(status)
}

// URL returns a fresh database with the current schema. It is dropped when the test ends.
func URL(t testing.TB) string {
	t.Helper()
	p := started(t)
	if err := p.migrate(); err != nil {
		t.Fatalf("migrating the template database: %v", err)
	}
	return p.copyOf(t, "forge")
}

// EmptyURL returns a fresh database to which no migration has been applied.
func EmptyURL(t testing.TB) string {
	t.Helper()
	return started(t).copyOf(t, "template0")
}

// RedisURL returns a Redis server that only this test uses.
func RedisURL(t testing.TB) string {
	t.Helper()
	redis, err := services.Start(t.Context(), services.Config{Dir: Dir(t), Redis: true, Log: slog.New(slog.DiscardHandler)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(redis.Stop)
	return redis.RedisURL
}

// Dir is like t.TempDir, but its path is short and it goes even when the tests panic or are killed.
func Dir(t testing.TB) string {
	t.Helper()
	dir, err := os.MkdirTemp(Scratch(t), "")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	return dir
}

// Scratch returns a folder that lasts as long as the package's tests.
func Scratch(t testing.TB) string {
	t.Helper()
	if shared == nil {
		t.Fatal("this package's TestMain must call testdb.Main")
	}
	return shared.scratch
}

func started(t testing.TB) *postgres {
	t.Helper()
	Scratch(t)
	if err := shared.start(); err != nil {
		t.Fatalf("starting PostgreSQL: %v", err)
	}
	return shared
}

func (p *postgres) startServer() (err error) {
	if p.services, err = startCluster(context.Background(), p.scratch, p.durable); err != nil {
		return err
	}
	p.admin, err = sql.Open("pgx", p.url("postgres"))
	return err
}

func (p *postgres) migrateTemplate() error {
	db, err := sql.Open("pgx", p.url("forge"))
	if err != nil {
		return err
	}
	defer db.Close()
	_, err = migrations.Up(context.Background(), db, 0)
	return err
}

func (p *postgres) copyOf(t testing.TB, template string) string {
	t.Helper()
	name := fmt.Sprintf("test_%d", p.databases.Add(1))
	if _, err := p.admin.ExecContext(t.Context(), "CREATE DATABASE "+name+" TEMPLATE "+template); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if _, err := p.admin.ExecContext(context.Background(), "DROP DATABASE "+name+" WITH (FORCE)"); err != nil {
			t.Error(err)
		}
	})
	return p.url(name)
}

func (p *postgres) url(database string) string {
	parsed, _ := url.Parse(p.services.DatabaseURL)
	parsed.Path = "/" + database
	return parsed.String()
}
