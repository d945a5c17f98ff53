package e2e

import (
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"

	"forge/test/harness"
	"forge/test/testdb"
)

func TestOutsideServicesThatCannotBeUsed(t *testing.T) {
	t.Parallel()
	server := harness.New(t)
	refused := server.Forge("serve", "--database-url", "postgres://forge:hunter2@"+harness.FreeAddr(t)+"/forge").
		Expect(1, "cannot reach the database that FORGE_DATABASE_URL names", "connection refused")
	if strings.Contains(refused.Stderr, "hunter2") {
		t.Errorf("the password is shown: %s", refused.Stderr)
	}
	server.Forge("serve", "--redis-url", "redis://:wrong@"+startRedis(t, "requirepass right")).Expect(1, "FORGE_REDIS_URL names refuses")

	// Redis holds only what may be lost, so Forge serves without it.
	server.Setenv("FORGE_REDIS_URL=redis://" + harness.FreeAddr(t))
	server.Start()
	ada := server.User(t, "ada")
	ada.Git(closingCommit(ada, "acme/api"), "push", "origin", "main").Expect(0, "Closed acme/api#1")
	if _, err := os.Stat(filepath.Join(server.DataDir, "postgres")); err == nil {
		t.Error("a private database was made beside the outside one")
	}
}

// startRedis runs a Redis on TCP, as an operator would, and returns its address.
func startRedis(t *testing.T, config string, args ...string) string {
	t.Helper()
	program, err := exec.LookPath("redis-server")
	if err != nil {
		program = "valkey-server"
	}
	address, file := harness.FreeAddr(t), filepath.Join(testdb.Dir(t), "redis.conf")
	host, port, _ := net.SplitHostPort(address)
	if err := os.WriteFile(file, fmt.Appendf(nil, "bind %s\nport %s\n%s\n", host, port, config), 0o600); err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), program, append([]string{file}, args...)...)
	cmd.Dir = filepath.Dir(file)
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = cmd.Wait() })
	harness.Eventually(t, "Redis listens", func() bool {
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
	return address
}

func TestRedisThroughSentinel(t *testing.T) {
	t.Parallel()
	master := startRedis(t, "")
	sentinel := startRedis(t, "sentinel monitor forge "+strings.Replace(master, ":", " ", 1)+" 1", "--sentinel")
	harness.Start(t, harness.WithEnv("FORGE_REDIS_URL=redis://"+harness.FreeAddr(t)+"?master_name=forge&addr="+sentinel))
	client := redis.NewClient(&redis.Options{Addr: master})
	defer client.Close()
	harness.Eventually(t, "the workers have registered with the master", func() bool {
		return len(client.Keys(t.Context(), "asynq:servers*").Val()) > 0
	})
}

func TestNodesRunTheirRolesOnly(t *testing.T) {
	t.Parallel()
	unusedHTTP, unusedSSH := harness.FreeAddr(t), harness.FreeAddr(t)
	sshNode := harness.Start(t, harness.WithEnv("FORGE_ROLES=ssh", "FORGE_HTTP_ADDR="+unusedHTTP, "FORGE_URL=https://forge.example.com"))
	webNode := harness.Start(t, harness.Beside(sshNode), harness.WithEnv("FORGE_ROLES=web", "FORGE_SSH_ADDR="+unusedSSH))
	awaitRefusal(t, unusedHTTP, unusedSSH)

	ada := sshNode.User(t, "ada")
	ada.SSH("repo", "create", "acme/api", "--public").Expect(0, "https://forge.example.com/acme/api")
	ada.SSH("issue", "create", "-R", "acme/api", "--title", "Seen on both").OK()
	webNode.Web(t).Get("/acme/api/issues/1").Expect(http.StatusOK, "Seen on both")

	db := sshNode.DB(t)
	pending := func() (count int) {
		if err := db.QueryRow("SELECT count(*) FROM domain_events WHERE state = 'pending' AND run_at <= now()").Scan(&count); err != nil {
			t.Fatal(err)
		}
		return count
	}
	if pending() == 0 {
		t.Fatal("the events were handled with no worker running")
	}
	harness.Start(t, harness.Beside(sshNode), harness.WithEnv("FORGE_ROLES=worker"))
	harness.Eventually(t, "the worker has handled the events", func() bool { return pending() == 0 })
}

func TestHealthFollowsTheDatabase(t *testing.T) {
	t.Parallel()
	server := harness.New(t)
	address := harness.FreeAddr(t)
	server.URL = "http://" + address
	visitor := server.Web(t)
	status := func(path string) int {
		response, err := visitor.HTTP.Get(server.URL + path)
		if err != nil {
			return 0
		}
		response.Body.Close()
		return response.StatusCode
	}

	// While another node holds the schema, the server waits: alive, but not ready.
	db := server.DB(t)
	migration, err := db.Begin()
	if err != nil {
		t.Fatal(err)
	}
	defer migration.Rollback()
	if _, err := migration.Exec("LOCK TABLE schema_migrations"); err != nil {
		t.Fatal(err)
	}
	waiting := server.Command("serve", "--http-addr", address)
	if err := waiting.Start(); err != nil {
		t.Fatal(err)
	}
	defer func() {
		_ = waiting.Process.Signal(os.Interrupt)
		_ = waiting.Wait()
	}()
	harness.Eventually(t, "the server is alive", func() bool { return status("/healthz") == http.StatusOK })
	visitor.Get("/readyz").Expect(http.StatusServiceUnavailable, "starting")
	migration.Rollback()
	harness.Eventually(t, "the server is ready", func() bool { return status("/readyz") == http.StatusOK })

	database, _ := url.Parse(server.DatabaseURL)
	name, admin := database.Path[1:], harness.New(t).DB(t)
	for _, step := range []struct {
		change string
		ready  int
	}{
		{"ALLOW_CONNECTIONS false", http.StatusServiceUnavailable},
		{"ALLOW_CONNECTIONS true", http.StatusOK},
	} {
		if _, err := admin.Exec("ALTER DATABASE " + name + " " + step.change); err != nil {
			t.Fatal(err)
		}
		if _, err := admin.Exec("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = $1", name); err != nil {
			t.Fatal(err)
		}
		harness.Eventually(t, "readiness follows "+step.change, func() bool { return status("/readyz") == step.ready })
		visitor.Get("/healthz").Expect(http.StatusOK)
	}
}
