package e2e

import (
	"bytes"
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"forge/test/fixture"
	"forge/test/harness"
	"forge/test/hooktest"
	"forge/test/smtpd"
)

// expectNoStart fails the test unless forge serve exits by itself and prints each of the texts.
func expectNoStart(t *testing.T, server *harness.Server, texts ...string) {
	t.Helper()
	serve := server.Command("serve")
	log := filepath.Join(t.TempDir(), "log")
	output := fixture.Must(os.Create(log))(t)
	defer output.Close()
	serve.Stdout, serve.Stderr = output, output
	fixture.OK(t, serve.Start())
	defer func() { _, _ = serve.Process.Kill(), serve.Wait() }()
	var printed string
	harness.Eventually(t, "forge serve refuses or serves", func() bool {
		printed = string(fixture.Must(os.ReadFile(log))(t))
		return strings.Contains(printed, "forge: ") || strings.Contains(printed, `"serving"`)
	})
	for _, text := range texts {
		if !strings.Contains(printed, text) {
			t.Fatalf("want a refusal with %q, but forge serve printed:\n%s", text, printed)
		}
	}
	_ = serve.Wait()
	fixture.Equal(t, serve.ProcessState.ExitCode(), 1)
}

func expectNoFile(t *testing.T, path string) {
	t.Helper()
	if _, err := os.Stat(path); !errors.Is(err, os.ErrNotExist) {
		t.Fatalf("%s exists (%v)", path, err)
	}
}

func TestNoStartWithoutTheSecretKey(t *testing.T) {
	t.Parallel()
	mailServer, receiver := smtpd.Start(t), hooktest.Start(t)
	server := harness.Start(t, harness.WithEnv(hooktest.Allow, "FORGE_SMTP_URL="+mailServer.URL()))
	ada, cleo := server.User(t, "ada", harness.AsAdmin()), server.User(t, "cleo")
	enableSecondFactor(t, cleo)
	mailServer.Next(cleo.Email)
	ada.SSH("repo", "create", "acme/api").OK()
	ada.SSHInput(hooktest.Secret, "webhook", "create", receiver.URL, "-R", "acme/api", "--events", "issues", "--secret-stdin").OK()
	receiver.Expect("ping")
	mailServer.Refuse("bob@example.com", 451)
	ada.SSH("org", "invite", "acme", "bob@example.com").OK()
	server.Stop()
	archive, keyFile := filepath.Join(t.TempDir(), "forge.tar.zst"), filepath.Join(server.DataDir, "secret.key")
	server.Forge("backup", archive).OK()
	key := fixture.Must(os.ReadFile(keyFile))(t)

	fixture.OK(t, os.Remove(keyFile))
	expectNoStart(t, server, "secret.key is missing", "1 second factor, 1 webhook secret, 1 unsent mail", "forge admin discard-secrets")
	server.Forge("admin", "user", "list").Expect(1, "secret.key is missing")
	server.Forge("demo", "login").Expect(1, "secret.key is missing")
	server.Forge("doctor", "--fix").Expect(1, "FAIL  keys", "the second factor (cleo)", "webhook 1 of acme/api")
	server.Forge("backup", archive).Expect(1, "forge.tar.zst.incomplete", "Missing: the secret key")
	server.Forge("admin", "discard-secrets").Expect(2, "Would discard the second factor (cleo)", "--yes")
	expectNoFile(t, keyFile)

	t.Log("nor does a copy start that was restored without it")
	copied := harness.New(t)
	copied.Forge("restore", archive+".incomplete").Expect(0, "Missing: the secret key")
	expectNoStart(t, copied, "secret.key is missing")

	t.Log("another key is no better")
	other := strings.Repeat("x", 32)
	fixture.OK(t, os.WriteFile(keyFile, []byte(other), 0o600))
	expectNoStart(t, server, "secret.key is not the key")
	fixture.OK(t, os.WriteFile(keyFile, key, 0o600))
	server.Setenv("FORGE_SECRET_KEY=" + other)
	expectNoStart(t, server, "FORGE_SECRET_KEY is not the key")
	server.Forge("admin", "user", "reset-password", "ada").Expect(1, "FORGE_SECRET_KEY is not the key")

	t.Log("with the key back, nothing is lost")
	server.Setenv("FORGE_SECRET_KEY=")
	server.Forge("admin", "discard-secrets", "--yes").Expect(0, "There is nothing")
	server.Start()
	server.Web(t).Post("/login", fields("login", "cleo", "password", cleo.Password)).Expect(http.StatusOK, `name="code"`)
	ada.SSH("issue", "create", "-R", "acme/api", "--title", "Signed").OK()
	receiver.Expect("issues.opened")

	t.Log("the operator gives it up")
	fixture.OK(t, os.Remove(keyFile))
	server.Forge("admin", "discard-secrets", "--yes").Expect(1, "is in use by a server")
	server.Stop()
	server.Forge("admin", "discard-secrets", "--yes").Expect(0, "Discarded the second factor (cleo)", "Discarded the unsent mail")
	server.Start()
	cleo.Web().Get("/settings/two-factor").Control("Turn on")
	fixture.Equal(t, mailServer.Next(cleo.Email).Subject, "Two-factor sign-in was turned off for cleo")
	ada.SSH("webhook", "view", "1", "-R", "acme/api", "--json", "active", "--jq", ".active").Expect(0, "false")
	ada.SSH("webhook", "view", "1", "-R", "acme/api").Expect(0, "lost its secret")
	ada.Web().Get("/admin/audit-log").Expect(http.StatusOK, "discarded what a lost secret key had encrypted")
	server.Forge("doctor").OK()
	server.Forge("backup", archive).OK()
}

func TestNoStartWithoutTheHostKeys(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	ada := server.User(t, "ada")
	server.Stop()
	archive, folder := filepath.Join(t.TempDir(), "forge.tar.zst"), filepath.Join(server.DataDir, "ssh")
	server.Forge("backup", archive).OK()
	good := fixture.Must(os.ReadFile(archive))(t)

	fixture.OK(t, os.Rename(folder, folder+".away"))
	server.Forge("backup", archive).Expect(1, "forge.tar.zst.incomplete", "Missing: the SSH host key")
	fixture.Equal(t, bytes.Equal(fixture.Must(os.ReadFile(archive))(t), good), true)
	server.Forge("restore", archive+".incomplete", "--verify-only").Expect(1, "ssh_host_ed25519_key")
	expectNoStart(t, server, "ssh_host_ed25519_key", "ssh_host_ecdsa_key", "forge admin replace-host-keys")
	server.Forge("doctor", "--fix").Expect(1, "FAIL  keys", "ssh_host_ed25519_key")
	server.Forge("admin", "replace-host-keys").Expect(2, "--yes")
	expectNoFile(t, folder)

	fixture.OK(t, os.Rename(folder+".away", folder))
	server.Forge("admin", "replace-host-keys", "--yes").Expect(0, "No host key is lost")
	server.Start()
	ada.SSH("whoami").OK()
	server.Stop()

	t.Log("only the damaged key is replaced, also where the keys were served before there was a record of that")
	fixture.Must(server.DB(t).Exec(`DELETE FROM served_host_keys`))(t)
	truncateFile(t, filepath.Join(folder, "ssh_host_ecdsa_key"))
	server.Forge("backup", archive).Expect(1, "ssh_host_ecdsa_key")
	expectNoStart(t, server, "ssh_host_ecdsa_key")
	server.Forge("admin", "replace-host-keys", "--yes").Expect(0, "Replaced", "ssh-ed25519 SHA256:")
	server.Start()
	ada.SSH("whoami").OK()
	server.Forge("doctor").OK()
}
