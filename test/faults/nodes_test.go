package faults

import (
	"bufio"
	"crypto/rand"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"forge/test/fixture"
	"forge/test/harness"
	"forge/test/smtpd"
)

// verifyLiveUpdates checks that a page which is open on this node is told of a comment posted on the other node, which may be
// the same one.
func (s *site) verifyLiveUpdates(other *site) {
	s.t.Helper()
	repo, client := "live-"+rand.Text()[:6], s.Web(s.t)
	other.repo("acme/" + repo)
	other.ada.SSH("issue", "create", "-R", repo, "--title", repo).OK()
	var topic string
	fixture.OK(s.t, s.db.QueryRowContext(s.t.Context(), `SELECT 'issue:' || id FROM issues WHERE title = $1`, repo).Scan(&topic))
	response := fixture.Must(client.HTTP.Do(client.Request(http.MethodGet, "/events?topic="+topic, nil)))(s.t)
	defer response.Body.Close()
	other.bob.SSH("issue", "comment", "1", "-R", repo, "--body", "Seen").OK()
	awaitLine(s.t, bufio.NewScanner(response.Body), "data: "+topic)
}

func awaitLine(t *testing.T, lines *bufio.Scanner, text string) {
	t.Helper()
	for lines.Scan() {
		if strings.Contains(lines.Text(), text) {
			return
		}
	}
	t.Fatalf("no line with %q came: %v", text, lines.Err())
}

func TestTheMainJobAcrossTwoNodes(t *testing.T) {
	t.Parallel()
	one := newSite(t)
	two := one.beside()
	for i, nodes := range [][2]*site{{one, two}, {two, one}} {
		here, there, repo := nodes[0], nodes[1], fmt.Sprint("acme/api", i)
		work := here.repo(repo)
		there.bob.SSH("issue", "create", "-R", repo, "--title", "Login fails").OK()
		// The session is the other node's, and the page is seen before the push so that it may be cached.
		web := there.Web(t)
		web.HTTP.Jar = here.bob.Web().HTTP.Jar
		web.Get("/settings/keys").Expect(http.StatusOK, "SHA256:")
		here.ada.Git(work, "commit", "--allow-empty", "-m", "Start").OK()
		here.ada.Git(work, "push", "origin", "main").OK()
		web.Get("/"+repo+"/commits/main").Expect(http.StatusOK, "Start")

		watch := there.bob.Command("ssh", "forge", "inbox", "watch")
		lines := bufio.NewScanner(fixture.Must(watch.StdoutPipe())(t))
		watch.Stderr = watch.Stdout
		fixture.OK(t, watch.Start())
		awaitLine(t, lines, "Watching your inbox")
		here.ada.Git(work, "commit", "--allow-empty", "-m", "Set SameSite, fixes #1").OK()
		here.ada.Git(work, "push", "origin", "main").Expect(0, "Closed "+repo+"#1")
		awaitLine(t, lines, repo+"#1\tLogin fails")
		_, _ = watch.Process.Kill(), watch.Wait()

		web.Get("/"+repo+"/commits/main").Expect(http.StatusOK, "Set SameSite")
		there.bob.SSH("issue", "list", "-R", repo, "--state", "closed").Expect(0, "Login fails")
		clone := t.TempDir()
		there.ada.Git(".", "clone", there.ada.HTTPRemote(repo), clone).OK()
		fixture.Equal(t, there.ada.Git(clone, "rev-parse", "HEAD").OK(), here.ada.Git(work, "rev-parse", "HEAD").OK())
		there.verifyLiveUpdates(here)
	}
	one.verify()
}

func TestEitherNodeIsLost(t *testing.T) {
	t.Parallel()
	one := newSite(t)
	nodes := []*site{one, one.beside()}
	for i, lost := range nodes {
		left := nodes[1-i]
		cut, unbroken := lost.stream(), left.stream()
		lost.at(afterRefsMove, lost.Kill)
		unbroken.flows()
		unbroken.refusedOnly()
		left.verify(cut, unbroken)
		lost.Start()
	}
}

func TestAWorkerIsKilledInMidJob(t *testing.T) {
	t.Parallel()
	smtp := smtpd.Start(t)
	s := newSite(t, harness.WithEnv("FORGE_ROLES=web,ssh"))
	s.repo("acme/api")
	worker := func() *site { return s.beside("FORGE_ROLES=worker", "FORGE_SMTP_URL="+smtp.URL()) }
	working := worker()
	killAt := func(m moment, title string) (mails []smtpd.Mail) {
		release := s.lock(m.lock)
		s.bob.SSH("issue", "create", "-R", "api", "--title", title).OK()
		s.awaitBlocked(m.statement)
		killed := working
		working = worker()
		killed.Kill()
		release()
		s.awaitJobs()
		fixture.Equal(t, strings.Count(s.ada.SSH("inbox", "list").OK(), title), 1)
		for _, mail := range smtp.To(s.ada.Email) {
			if strings.Contains(mail.Subject, title) {
				mails = append(mails, mail)
			}
		}
		return mails
	}
	fixture.Equal(t, len(killAt(moment{`LOCK notifications IN SHARE MODE`, `INSERT INTO notifications`}, "Before the inbox")), 1)

	// If a sender dies after the mail server has accepted a mail, the mail is sent again. Mail programs show one Message-ID only once.
	again := killAt(moment{`LOCK sent_mail IN SHARE MODE`, `INSERT INTO sent_mail`}, "After the mail")
	fixture.Equal(t, len(again), 2)
	fixture.Equal(t, again[1].Header.Get("Message-ID"), again[0].Header.Get("Message-ID"))
	s.verify()
}
