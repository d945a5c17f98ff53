package e2e

import (
	"bufio"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os/exec"
	"strings"
	"testing"

	"forge/test/fixture"
	"forge/test/harness"
	"forge/test/smtpd"
)

// awaitInbox waits until the jq filter, applied to the person's unread notifications, prints want.
func awaitInbox(t *testing.T, person *harness.Person, filter, want string) {
	t.Helper()
	harness.Eventually(t, fmt.Sprintf("%s is %s in the inbox of %s", filter, want, person.Name), func() bool {
		return person.SSH("inbox", "list", "--limit", "100", "--jq", filter).OK() == want
	})
}

// startWatch runs "inbox watch" until the test ends, and returns once it listens.
func startWatch(t *testing.T, person *harness.Person, args ...string) (cmd *exec.Cmd, keys io.Writer, lines *bufio.Scanner) {
	cmd = person.Command("ssh", args...)
	keys, lines = fixture.Must(cmd.StdinPipe())(t), bufio.NewScanner(fixture.Must(cmd.StdoutPipe())(t))
	cmd.Stderr = cmd.Stdout
	fixture.OK(t, cmd.Start())
	t.Cleanup(func() { _, _ = cmd.Process.Kill(), cmd.Wait() })
	expectLine(t, lines, "Watching your inbox")
	return cmd, keys, lines
}

func expectLine(t *testing.T, lines *bufio.Scanner, text string) {
	t.Helper()
	if !lines.Scan() || !strings.Contains(lines.Text(), text) {
		t.Fatalf("got the line %q, want one with %q", lines.Text(), text)
	}
}

func TestAWatchOutlastsTheLimitOnOneAnswer(t *testing.T) {
	t.Parallel()
	server := harness.Start(t, harness.WithEnv("FORGE_LIMIT_ANSWER_BYTES=16KiB"))
	ada, bob := server.User(t, "ada"), server.User(t, "bob")
	ada.SSH("repo create acme/api --public").OK()
	_, _, rows := startWatch(t, ada, "forge", "inbox", "watch")
	for number := 1; number <= 20; number++ {
		bob.SSH("issue create -R api --title", strings.Repeat("界", 250)).OK()
		expectLine(t, rows, fmt.Sprintf("\tacme/api#%d\t", number))
	}
}

func TestInboxInATerminal(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	ada, bob := server.User(t, "ada"), server.User(t, "bob")
	ada.SSH("repo", "create", "acme/api", "--public").OK()
	bob.SSH("issue", "create", "-R", "api", "--title", "Before the watch").OK()
	awaitInbox(t, ada, "length", "1")

	piped, _, rows := startWatch(t, ada, "forge", "inbox", "watch")
	terminal, keys, screen := startWatch(t, ada, "-tt", "forge", "inbox", "watch")
	bob.SSH("issue", "create", "-R", "api", "--title", "Login fails").OK()
	expectLine(t, rows, "\tUNREAD\tacme/api#2\tLogin fails\twatching\t")
	expectLine(t, screen, "bob opened this")
	fixture.Must(keys.Write([]byte{3}))(t)
	fixture.OK(t, terminal.Wait())
	bob.SSH("issue", "comment", "acme/api#2", "--body", "@ada").OK()
	expectLine(t, rows, "\tacme/api#2\tLogin fails\tmention\t")

	fixture.Equal(t, ada.SSH("inbox", "list", "--jq", ".[0] | [.repository, .number, .title, .reason, .unread, (.updatedAt | fromdate > 0)]").OK(),
		`["acme/api",2,"Login fails","mention",true,true]`)
	ada.SSH("status").Expect(0, "2 unread notifications\n", "acme/api#2\tLogin fails\tmention")
	ada.SSH().Expect(0, "2 unread notifications\n")

	id := ada.SSH("inbox", "list", "--reason", "mention", "-R", "api", "--jq", ".[].id").OK()
	bob.SSH("inbox", "read", id).Expect(1, "no notification")
	ada.SSH("inbox", "read", id).Expect(0, "Marked 1 notification as read")
	awaitInbox(t, ada, "map(.number)", "[1]")
	ada.SSH("inbox", "unread", id).OK()
	ada.SSH("issue", "view", "acme/api#1").OK()
	awaitInbox(t, ada, "map(.number)", "[2]")
	ada.SSH("inbox", "read", "--all").Expect(0, "Marked 1 notification as read")
	fixture.Equal(t, ada.SSH("inbox", "list", "--all", "--jq", "map(.unread)").OK(), "[false,false]")

	server.Stop()
	expectLine(t, rows, "The server is restarting")
	fixture.Equal(t, piped.Wait() != nil, true)
}

func TestUnsubscribeByMail(t *testing.T) {
	t.Parallel()
	smtp := smtpd.Start(t)
	server := harness.Start(t, harness.WithEnv("FORGE_SMTP_URL="+smtp.URL()))
	ada, bob := server.User(t, "ada"), server.User(t, "bob")
	ada.SSH("repo", "create", "acme/api", "--public").OK()
	smtp.Stop()
	bob.SSH("issue", "create", "-R", "api", "--title", "Login fails").OK()
	db := server.DB(t)
	harness.Eventually(t, "an attempt has failed", func() (failed bool) {
		fixture.OK(t, db.QueryRow(`SELECT EXISTS (SELECT FROM domain_events WHERE queue = 'mail' AND last_error <> '')`).Scan(&failed))
		return failed
	})
	smtp.Resume()
	link := smtp.Next(ada.Email).Link(t, "/notifications/unsubscribe")

	web, provider := ada.Web(), server.Web(t)
	provider.Get(link).Expect(200, "Unsubscribe")
	provider.Post(strings.Replace(link, "ti=1", "ti=2", 1), nil).Expect(403, "no longer valid")
	web.Get("/acme/api/issues/1").Expect(200, "because you watch this repository")

	request := provider.Request(http.MethodPost, link, strings.NewReader("List-Unsubscribe=One-Click"))
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	request.Header.Set("Origin", "https://mail.example.com")
	request.Header.Set("Sec-Fetch-Site", "cross-site")
	fixture.Equal(t, provider.Do(request).Expect(200, "You are unsubscribed").URL.RequestURI(), link)
	page := web.Get("/acme/api/issues/1").Expect(200, "You have unsubscribed")
	web.Use(page.Control("Subscribe"), nil).Expect(200, "because you are subscribed")
	provider.Upload(link, url.Values{"List-Unsubscribe": {"One-Click"}}).Expect(200)
	web.Get("/acme/api/issues/1").Expect(200, "You have unsubscribed")

	server.Setenv("FORGE_UNSUBSCRIBE_KEY=" + strings.Repeat("k", 40))
	server.Restart()
	provider.Get(link).Expect(403)
	web.Get("/notifications").Expect(200, "Login fails")
}

func TestEmptyingRedisLosesAndDoublesNoNotification(t *testing.T) {
	t.Parallel()
	smtp := smtpd.Start(t)
	server := harness.Start(t, harness.WithEnv("FORGE_SMTP_URL="+smtp.URL()))
	ada, bob := server.User(t, "ada"), server.User(t, "bob")
	ada.SSH("repo", "create", "acme/api", "--public").OK()
	const issues = 20
	web, redis := bob.Web(), fixture.Redis(t, server.RedisURL)
	for n := range issues {
		web.Post("/acme/api/issues", fields("title", fmt.Sprint("Issue ", n))).Expect(200)
		if n < issues-5 {
			fixture.OK(t, redis.FlushDB(t.Context()).Err())
		}
	}
	awaitInbox(t, ada, "[length, (map(.number) | unique | length)]", fmt.Sprintf("[%d,%[1]d]", issues))
	subjects := map[string]bool{}
	for range issues {
		subjects[smtp.Next(ada.Email).Subject] = true
	}
	fixture.Equal(t, len(subjects), issues)
}
