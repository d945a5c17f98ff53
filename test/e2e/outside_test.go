package e2e

import (
	"net"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"forge/test/harness"
)

func TestOutsideServicesThatCannotBeUsed(t *testing.T) {
	t.Parallel()
	server := harness.New(t)
	refused := server.Forge("serve", "--database-url", "postgres://forge:hunter2@"+harness.FreeAddr(t)+"/forge").
		Expect(1, "cannot reach the database that FORGE_DATABASE_URL names", "connection refused")
	if strings.Contains(refused.Stderr, "hunter2") {
		t.Errorf("the password is shown: %s", refused.Stderr)
	}
	server.Forge("serve", "--redis-url", "redis://:wrong@"+harness.StartRedis(t, "requirepass right").Addr).Expect(1, "FORGE_REDIS_URL names refuses")

	// Redis holds only what may be lost, so Forge serves without it.
	server.Setenv("FORGE_REDIS_URL=redis://" + harness.FreeAddr(t))
	server.Start()
	ada := server.User(t, "ada")
	ada.SSH("repo", "create", "acme/api").OK()
	if _, err := os.Stat(filepath.Join(server.DataDir, "postgres")); err == nil {
		t.Error("a private database was made beside the outside one")
	}
}

func TestNodesRunTheirRolesOnly(t *testing.T) {
	t.Parallel()
	unusedSSH := harness.FreeAddr(t)
	sshNode := harness.Start(t, harness.WithEnv("FORGE_ROLES=ssh", "FORGE_URL=https://forge.example.com"))
	webNode := harness.Start(t, harness.Beside(sshNode), harness.WithEnv("FORGE_ROLES=web", "FORGE_SSH_ADDR="+unusedSSH))
	if conn, err := net.Dial("tcp", unusedSSH); err == nil {
		t.Errorf("a node without the ssh role listens on %s", conn.RemoteAddr())
	}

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
	worker := harness.Start(t, harness.Beside(sshNode), harness.WithEnv("FORGE_ROLES=worker"))
	harness.Eventually(t, "the worker has handled the events", func() bool { return pending() == 0 })
	for _, node := range []*harness.Server{sshNode, worker} {
		probe := node.Web(t)
		probe.Get("/healthz").Expect(http.StatusOK)
		probe.Get("/readyz").Expect(http.StatusOK)
		probe.Get("/acme/api").Expect(http.StatusNotFound, "FORGE_ROLES")
		probe.Get("/acme/api.git/info/refs?service=git-upload-pack").Expect(http.StatusNotFound, "FORGE_ROLES")
	}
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
