package e2e

import (
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"forge/test/fixture"
	"forge/test/harness"
)

// otherServer stands in for another site's SSH server. It counts connections and closes each.
func otherServer(t *testing.T) (address string, connections *atomic.Int32) {
	listener := fixture.Must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))(t)
	t.Cleanup(func() { _ = listener.Close() })
	connections = new(atomic.Int32)
	go func() {
		for {
			connection, err := listener.Accept()
			if err != nil {
				return
			}
			connections.Add(1)
			_ = connection.Close()
		}
	}()
	return listener.Addr().String(), connections
}

// aliasUser has "git forge", whose script runs in the given shell, and the repositories NAME/api and NAME/fork.
type aliasUser struct {
	*harness.Person

	t         *testing.T
	api, fork string
}

func newAliasUser(t *testing.T, server *harness.Server, name, shell string) aliasUser {
	u := aliasUser{server.User(t, name), t, name + "/api", name + "/fork"}
	u.SSH("repo create", u.api).OK()
	u.SSH("repo create", u.fork).OK()
	harness.Run(t, u.Command(shell, "-c", u.SSH("alias").OK())).OK()
	// Git always starts sh, which is dash on some systems and bash on others.
	script := strings.TrimPrefix(u.Git(".", "config", "alias.forge").OK(), "!")
	u.Git(".", "config", "--global", "alias.forge", "!"+shell+` -c '`+script+` "$@"' forge`).OK()
	return u
}

// files opens an issue from dir, and expects it in repo.
func (u aliasUser) files(dir, repo string) harness.Result {
	u.t.Helper()
	return u.Git(dir, "forge", "issue", "create", "-t", "Where", "-b", "secret").Expect(0, "/"+repo+"/issues/")
}

func TestGitForgeInEachShell(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	for _, shell := range []string{"dash", "bash"} {
		t.Run(shell+" talks only to its own server", func(t *testing.T) {
			aliasTalksOnlyToItsServer(newAliasUser(t, server, shell+"-remote", shell), server)
		})
		t.Run(shell+" leaves standard input alone", func(t *testing.T) { aliasLeavesInput(newAliasUser(t, server, shell+"-input", shell)) })
		t.Run(shell+" uses the confirmed default", func(t *testing.T) { aliasUsesDefault(newAliasUser(t, server, shell+"-default", shell)) })
	}
}

func aliasTalksOnlyToItsServer(u aliasUser, server *harness.Server) {
	other, connections := otherServer(u.t)
	host, port, _ := net.SplitHostPort(other)
	config := "Host hub\n  HostName " + host + "\n  Port " + port + "\n" + string(fixture.Must(os.ReadFile(u.SSHConfig))(u.t))
	fixture.OK(u.t, os.WriteFile(u.SSHConfig, []byte(config), 0o600))
	dir := u.Checkout(u.fork)
	u.Git(dir, "remote", "add", "work", "forge:"+u.api+".git").OK()
	for _, origin := range []string{"git@hub:", "ssh://git@" + other + "/", "http://" + other + "/", "/srv/"} {
		u.Git(dir, "remote", "set-url", "origin", origin+u.fork+".git").OK()
		u.files(dir, u.api)
	}
	for _, work := range []string{"ssh://git@" + server.SSHAddr + "/" + u.api, u.HTTPRemote(u.api)} {
		u.Git(dir, "remote", "set-url", "work", work).OK()
		u.files(dir, u.api)
	}
	u.Git(dir, "remote", "remove", "work").OK()
	u.Git(dir, "remote", "set-url", "origin", "hub:"+u.fork).OK()
	u.Git(dir, "forge", "issue", "create", "-t", "Nowhere").Expect(2, "Which repository?")
	u.SSH("repo set-default", u.api).OK()
	u.Git(dir, "forge", "issue", "create", "-t", "Nowhere").Expect(2, "This checkout has no remote on")
	u.Git(dir, "forge", "repo", "set-default", u.api).OK()
	u.files(dir, u.api)
	fixture.Equal(u.t, connections.Load(), 0)
}

func aliasLeavesInput(u aliasUser) {
	dir := u.Checkout(u.api)
	run := func(input, script string) harness.Result {
		cmd := u.Command("sh", "-c", script)
		cmd.Dir, cmd.Stdin = dir, strings.NewReader(input)
		return harness.Run(u.t, cmd)
	}
	run("One\nTwo\nThree\n", `while read -r title; do git forge issue create -t "$title"; done`).OK()
	run("From a pipe", "git forge issue create -t Four -F -").OK()
	fixture.Equal(u.t, u.Git(dir, "forge", "issue", "list", "--jq", ".[] | .title + .body").OK(), "FourFrom a pipe\nThree\nTwo\nOne")
	_, key := keygen(u.t, u.Person, filepath.Base(dir)+"-key", "-t", "ed25519")
	run(key, "git forge ssh-key add").Expect(0, "Added the key")
	run("", "git forge issue comment 99 -F -").Expect(1)
}

func aliasUsesDefault(u aliasUser) {
	clone, unrelated := u.Checkout(u.fork), u.Checkout(u.fork)
	u.files(clone, u.fork)
	u.Git(clone, "forge", "repo", "set-default", u.api).Expect(0, "now use "+u.api)
	u.files(clone, u.api)
	u.files(unrelated, u.fork)
	u.SSH("repo set-default", u.fork).Expect(0, `"git forge" uses the remote`)
	u.files(clone, u.api)
	fixture.Equal(u.t, u.Git(clone, "forge", "repo", "set-default", "--view").OK(), u.api)
	u.Git(clone, "forge", "repo", "set-default", "no/such").Expect(1)
	u.files(clone, u.api)
	u.Git(clone, "forge", "repo", "set-default", "--unset").OK()
	u.files(clone, u.fork)
}
