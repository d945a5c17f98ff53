package faults

import (
	"bytes"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"forge/test/harness"
)

// closingCommit returns a checkout of a new repository, with a commit that closes its issue #1.
func closingCommit(ada *harness.Person, repo string) string {
	ada.SSH("repo", "create", repo).OK()
	ada.SSH("issue", "create", "-R", repo, "--title", "Slow").OK()
	work := ada.Checkout(repo)
	ada.Git(work, "commit", "--allow-empty", "-m", "Fixes #1").OK()
	return work
}

// heldSSHPush starts a push that waits, connected, until finish is called.
func heldSSHPush(t *testing.T, ada *harness.Person, work string) (finish func() string) {
	hook := "#!/bin/sh\ntouch connected\nuntil [ -e go ] || [ ! -e connected ]; do sleep 0.02; done\n"
	if err := os.WriteFile(filepath.Join(work, ".git", "hooks", "pre-push"), []byte(hook), 0o755); err != nil {
		t.Fatal(err)
	}
	var output bytes.Buffer
	push := ada.Command("git", "-C", work, "push", "origin", "main")
	push.Stderr = &output
	if err := push.Start(); err != nil {
		t.Fatal(err)
	}
	harness.Eventually(t, "the push has connected", func() bool {
		_, err := os.Stat(filepath.Join(work, "connected"))
		return err == nil
	})
	return func() string {
		if err := os.WriteFile(filepath.Join(work, "go"), nil, 0o600); err != nil {
			t.Fatal(err)
		}
		return fmt.Sprint(push.Wait(), "\n", &output)
	}
}

// heldHTTPPush starts a push that the server has begun to read, and whose pack follows when finish is called.
func heldHTTPPush(t *testing.T, server *harness.Server, ada *harness.Person, work, repo string) (finish func() string) {
	pack := ada.Git(work, "pack-objects", "--all", "--stdout").Expect(0).Stdout
	command := strings.Repeat("0", 40) + " " + ada.Git(work, "rev-parse", "HEAD").OK() + " refs/heads/main\x00report-status side-band-64k"
	body, rest := io.Pipe()
	client := server.Web(t)
	request := client.Request(http.MethodPost, "/"+repo+".git/git-receive-pack", body)
	request.SetBasicAuth(ada.Name, ada.Token())
	request.Header.Set("Content-Type", "application/x-git-receive-pack-request")
	// With this header, the first write below returns only once the handler asks for the body.
	request.Header.Set("Expect", "100-continue")
	client.HTTP.Transport.(*http.Transport).ExpectContinueTimeout = client.HTTP.Timeout
	request.ContentLength = int64(4 + len(command) + 4 + len(pack))
	answer := make(chan string, 1)
	go func() {
		response, err := client.HTTP.Do(request)
		if err != nil {
			answer <- err.Error()
			return
		}
		defer response.Body.Close()
		report, _ := io.ReadAll(response.Body)
		answer <- string(report)
	}()
	fmt.Fprintf(rest, "%04x%s0000", 4+len(command), command)
	return func() string {
		io.WriteString(rest, pack)
		rest.Close()
		return <-answer
	}
}

func awaitRefusal(t *testing.T, addresses ...string) {
	t.Helper()
	for _, address := range addresses {
		harness.Eventually(t, address+" refuses connections", func() bool {
			conn, err := net.Dial("tcp", address)
			return err != nil || conn.Close() != nil
		})
	}
}

func TestSIGTERMFinishesPushes(t *testing.T) {
	t.Parallel()
	s := newSite(t, harness.WithPrivateServices())
	server, ada, stream := s.Server, s.ada, s.stream()
	pushes := map[string]func() string{
		"acme/api": heldSSHPush(t, ada, closingCommit(ada, "acme/api")),
		"acme/web": heldHTTPPush(t, server, ada, closingCommit(ada, "acme/web"), "acme/web"),
	}
	server.Signal(syscall.SIGTERM)
	awaitRefusal(t, server.SSHAddr, strings.TrimPrefix(server.URL, "http://"))
	for repo, finish := range pushes {
		if output := finish(); !strings.Contains(output, "Closed "+repo+"#1") || strings.Contains(output, "exit status") {
			t.Errorf("the push to %s did not finish: %q", repo, output)
		}
	}
	server.Wait()
	server.Start()
	ada.SSH("issue", "list", "--state", "closed", "--search", "Slow").Expect(0, "acme/api#1\tCLOSED", "acme/web#1\tCLOSED")
	stream.flows()
	s.verify(stream)
}

func TestAClosedTerminalFinishesPushes(t *testing.T) {
	t.Parallel()
	if signal.Ignored(syscall.SIGHUP) { // as under nohup, which the server would inherit
		signal.Notify(make(chan os.Signal, 1), syscall.SIGHUP)
	}
	server := harness.Start(t)
	ada := server.User(t, "ada")
	finish := heldSSHPush(t, ada, closingCommit(ada, "acme/api"))
	server.Signal(syscall.SIGHUP)
	awaitRefusal(t, server.SSHAddr)
	server.Signal(syscall.SIGHUP)
	if output := finish(); !strings.HasPrefix(output, "<nil>") || !strings.Contains(output, "Closed acme/api#1") {
		t.Errorf("the push did not finish: %q", output)
	}
	server.Wait()
}

func TestSecondSignalCutsPushesShort(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	ada := server.User(t, "ada")
	work := closingCommit(ada, "acme/api")
	finish := heldSSHPush(t, ada, work)
	server.Signal(syscall.SIGINT)
	awaitRefusal(t, server.SSHAddr)
	server.Signal(syscall.SIGINT)
	server.Wait()
	if output := finish(); strings.HasPrefix(output, "<nil>") {
		t.Errorf("a push to a stopped server succeeded: %s", output)
	}
	server.Start()
	ada.Git(work, "push", "origin", "main").Expect(0, "Closed acme/api#1")
}
