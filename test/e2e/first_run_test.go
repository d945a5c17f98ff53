package e2e

import (
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"forge/test/harness"
)

// TestFirstRun does the main job from an empty data folder, with nothing but what the server prints.
func TestFirstRun(t *testing.T) {
	t.Parallel()
	for name, options := range map[string][]harness.Option{
		"over HTTP":                      {harness.WithPrivateServices()},
		"over HTTPS as an ordinary user": {harness.AsOrdinaryUser(), harness.WithTLS()},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			firstRun(t, harness.Start(t, options...))
		})
	}
}

func firstRun(t *testing.T, server *harness.Server) {
	visitor, ada := server.Web(t), server.Stranger(t, "ada")
	visitor.Get("/readyz").Expect(http.StatusOK)
	visitor.Get(printed(t, server, `\S+/setup\?code=\S+`)).Expect(http.StatusOK, "<form")
	harness.Run(t, ada.Command("ssh", strings.Fields(printed(t, server, `ssh -p .* signup .*`))[1:]...)).OK()

	// From here on, the printed block is all that tells ssh where the server is.
	config, err := os.ReadFile(ada.SSHConfig)
	if err != nil {
		t.Fatal(err)
	}
	_, general, _ := strings.Cut(string(config), "Host *")
	if err := os.WriteFile(ada.SSHConfig, []byte(printed(t, server, `Host forge\n(?:  .*\n)+`)+"Host *"+general), 0o600); err != nil {
		t.Fatal(err)
	}
	ada.SSH("whoami", "--json", "--jq", `[.login,.organization,.admin]`).Expect(0, `["ada","acme",true]`)

	ada.SSH("repo", "create", "acme/api", "--public").OK()
	work := ada.Checkout("acme/api")
	ada.History(work, 200)
	ada.Git(work, "push", "origin", "main").OK()
	ada.SSH("issue", "create", "-R", "acme/api", "--title", "Can't sign in", "--body", "On *Safari* only").Expect(0, server.URL+"/acme/api/issues/1\n")
	ada.SSH("issue", "create", "-R", "acme/api", "--title", "Logout hangs").OK()

	ada.Git(work, "commit", "--allow-empty", "-m", "Set SameSite, fixes #1 (related to #2)").OK()
	ada.Git(work, "push", "origin", "main").Expect(0, "Closed acme/api#1", "Referenced acme/api#2")
	fix := ada.Git(work, "rev-parse", "HEAD").OK()
	visitor.Get("/acme/api/issues/1").Expect(http.StatusOK, "<em>Safari</em>", fix[:7])
	visitor.Get("/acme/api/issues").Expect(http.StatusOK, "Logout hangs")
	visitor.Get("/acme").Expect(http.StatusOK, "/acme/api")

	ada.Git("", "clone", server.URL+"/acme/api.git", "copy").OK()
	ada.Git("copy", "rev-parse", "HEAD").Expect(0, fix)
	ada.Git("copy", "commit", "--allow-empty", "-m", "Time out", "-m", "Resolves #2").OK()
	ada.Git("copy", "push", ada.HTTPRemote("acme/api"), "main").Expect(0, "Closed acme/api#2")

	ada.SSH("repo", "create", "acme/plans").OK()
	visitor.Get("/acme/plans/issues").Expect(http.StatusNotFound)
	visitor.Get("/acme/plans.git/info/refs?service=git-upload-pack").Expect(http.StatusUnauthorized)

	// The host key is known by now, so ssh would refuse a server that had made a new one.
	secret := secretKey(t, server)
	server.Kill()
	server.Start()
	ada.SSH("issue", "list", "-R", "acme/api", "--state", "closed").Expect(0, "1\tCLOSED", "2\tCLOSED")
	ada.Git("copy", "commit", "--allow-empty", "-m", "Go on after the crash").OK()
	ada.Git("copy", "push", "forge:acme/api.git", "main").OK()
	if secretKey(t, server) != secret || strings.Count(server.Log(), "--setup-code") != 1 {
		t.Error("the second start made a new secret key or setup code")
	}
	server.Forge("serve", "--http-addr", "127.0.0.1:0", "--ssh-addr", "127.0.0.1:0").Expect(1, "another forge serve is using")

	// Commands borrow the running server's database, and otherwise start it themselves.
	grace := server.User(t, "grace", harness.InOrg("navy"))
	server.Stop()
	linus := server.User(t, "linus", harness.InOrg("navy"))
	if _, err := os.Stat(filepath.Join(server.DataDir, "postgres", "postmaster.pid")); err == nil {
		t.Error("PostgreSQL was not shut down")
	}
	server.Start()
	grace.SSH("whoami").Expect(0, "grace")
	linus.SSH("whoami").Expect(0, "linus")
	if strings.Contains(server.Log(), ada.Token()) {
		t.Error("the log holds a token")
	}
}

func printed(t *testing.T, server *harness.Server, pattern string) string {
	t.Helper()
	match := regexp.MustCompile(pattern).FindString(server.Log())
	if match == "" {
		t.Fatalf("the server printed nothing like %s", pattern)
	}
	return match
}

func secretKey(t *testing.T, server *harness.Server) string {
	t.Helper()
	path := filepath.Join(server.DataDir, "secret.key")
	secret, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("others can read the secret key: %v", err)
	}
	return string(secret)
}
