package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"forge/test/fixture"
	"forge/test/harness"
)

// openSSH runs ssh with options of the test's choosing, and with the messages that a person would see.
func openSSH(t *testing.T, p *harness.Person, args ...string) harness.Result {
	t.Helper()
	return harness.Run(t, p.Command("ssh", append([]string{"-o", "LogLevel=INFO"}, args...)...))
}

func keygen(t *testing.T, p *harness.Person, name string, args ...string) (file, public string) {
	t.Helper()
	file = filepath.Join(p.Home, name)
	harness.Run(t, p.Command("ssh-keygen", append([]string{"-q", "-N", "", "-f", file}, args...)...)).OK()
	return file, string(fixture.Must(os.ReadFile(file + ".pub"))(t))
}

func TestSSHDaemon(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	ada, stranger := s.User(t, "ada"), s.Stranger(t, "stranger")
	const advice = "new@127.0.0.1 signup"

	t.Run("an unknown key is told what to do", func(t *testing.T) {
		openSSH(t, stranger, "forge", "whoami").Expect(255, "Permission denied", advice)
		openSSH(t, stranger, "-o", "PubkeyAuthentication=no", "-o", "BatchMode=no", "forge").Expect(255, "Permission denied", advice)
	})
	t.Run("the twentieth key gets in", func(t *testing.T) {
		var args []string
		for i := range 19 {
			file, _ := keygen(t, ada, fmt.Sprint("other", i), "-t", "ed25519")
			args = append(args, "-i", file)
		}
		args = append(args, "forge", "whoami", "--jq", ".login")
		fixture.Equal(t, openSSH(t, ada, args...).OK(), "ada")
		fixture.Equal(t, openSSH(t, ada, args...).Stderr, "")
	})
	t.Run("kinds of key", func(t *testing.T) {
		for _, kind := range []string{"ecdsa", "rsa"} {
			file, public := keygen(t, stranger, kind, "-t", kind, "-b", map[string]string{"ecdsa": "521", "rsa": "2048"}[kind])
			ada.With(t).SSHInput(public, "ssh-key", "add").OK()
			openSSH(t, stranger, "-i", file, "forge", "whoami").Expect(0, "ada@example.com")
		}
		weak, public := keygen(t, stranger, "weak", "-t", "rsa", "-b", "1024")
		ada.With(t).SSHInput(public, "ssh-key", "add").Expect(1, "1024 bits")
		openSSH(t, stranger, "-i", weak, "-o", "PubkeyAcceptedAlgorithms=rsa-sha2-256", "new@forge", "help").Expect(255, "1024 bits")
	})
	t.Run("no shell, forwarding or SFTP", func(t *testing.T) {
		openSSH(t, ada, "forge", "sh -c id").Expect(2, "Unknown command")
		openSSH(t, ada, "-s", "forge", "sftp").Expect(255, "subsystem request failed")
		openSSH(t, ada, "-W", s.SSHAddr, "forge").Expect(255, "open failed")
		openSSH(t, ada, "-o", "ExitOnForwardFailure=yes", "-R", "0:"+s.SSHAddr, "forge").Expect(255, "forwarding failed")
	})
	t.Run("nothing waits on standard input", func(t *testing.T) {
		never, open, err := os.Pipe()
		fixture.OK(t, err)
		defer func() { _, _ = never.Close(), open.Close() }()
		ada.With(t).SSH("repo", "create", "api").OK()
		create := ada.Command("ssh", "forge", "issue create -R api --title No body")
		create.Stdin = never
		harness.Run(t, create).Expect(0, "/issues/1")
	})
	t.Run("each command on a shared connection checks anew", func(t *testing.T) {
		grace := s.User(t, "grace")
		shared := func(args ...string) harness.Result {
			return openSSH(t, grace, append([]string{"-S", filepath.Join(grace.Home, "master")}, args...)...)
		}
		shared("-o", "ControlMaster=yes", "-o", "ControlPersist=60", "-E", os.DevNull, "forge", "whoami").Expect(0, "grace")
		defer shared("-O", "exit", "forge")
		db := s.DB(t)
		fixture.Must(db.ExecContext(t.Context(), `UPDATE users SET suspended_at = now() WHERE login = 'grace'`))(t)
		shared("forge", "whoami").Expect(1, "suspended")
		fixture.Must(db.ExecContext(t.Context(), `UPDATE users SET suspended_at = NULL WHERE login = 'grace'`))(t)
		shared("forge", "ssh-key", "delete", shared("forge", "ssh-key list --jq .[0].id").OK()).OK()
		shared("forge", "whoami").Expect(1, "not registered")
		shared("forge", "git-upload-pack 'acme/api'").Expect(1, "not registered")
	})
}

func TestGitForgeAlias(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	ada := s.User(t, "ada")
	ada.SSH("repo", "create", "acme/api").OK()
	harness.Run(t, ada.Command("sh", "-c", ada.SSH("alias").OK())).OK()
	dir := ada.Checkout("acme/api")

	title, body := `"It's" --body 'x' \ $HOME; `+"`id`!", "    indented\n--lable \"a\" '\n*"
	ada.Git(dir, "forge", "issue", "create", "--title", title, "--body", body).Expect(0, "/acme/api/issues/1")
	for _, remote := range []string{"forge:acme/api.git", "git@forge:/acme/api", "ssh://git@" + s.SSHAddr + "/acme/api.git", ada.HTTPRemote("acme/api")} {
		ada.Git(dir, "remote", "set-url", "origin", remote).OK()
		fixture.Equal(t, ada.Git(dir, "forge", "issue", "view", "--jq", `"\(.title)|\(.body)"`, "#1").OK(), title+"|"+body)
	}
	ada.Git(dir, "forge", "issue", "view").Expect(2, "See: git forge help issue view")
	if outside := ada.Git(".", "forge", "issue", "list").OK(); !strings.HasPrefix(outside, "acme/api#1\t") {
		t.Errorf("outside a checkout: got %q", outside)
	}
}
