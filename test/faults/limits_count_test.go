package faults

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"forge/test/fixture"
	"forge/test/harness"
)

func countRig() rig {
	options := func(*testing.T) []harness.Option {
		return []harness.Option{harness.WithEnv("FORGE_TRUSTED_PROXIES=127.0.0.1")}
	}
	return rig{options: options, trials: []trial{
		{"MAILS_PER_HOUR=3 THREAD_MAIL_SECONDS", tryMail},
		{"COMMENTS_PER_HOUR TRIAGE_COMMENTS_PER_HOUR=25", tryComments},
		{"ISSUES_PER_HOUR=6", tryIssues},
		{"REPOS_PER_HOUR=12", tryRepos},
		{"ATTACHMENTS_PER_HOUR=3", tryManyAttachments},
		{"SIGNUPS_PER_HOUR=3", trySignUps},
		{"API_REQUESTS_PER_HOUR=5 ANONYMOUS_API_REQUESTS_PER_HOUR=3", tryAPIRequests},
		{"REQUEST_BYTES=64KiB", tryCommandLines},
	}}
}

// exhaust calls try until it is refused, which must happen after allowed calls, and then a few more times. try returns the
// error message, if any.
func (s *site) exhaust(allowed int, named string, try func(i int) (refusal string)) {
	s.t.Helper()
	passed := 0
	for i, refused := 0, 0; refused < 3; i++ {
		switch refusal := try(i); {
		case refusal == "":
			passed++
		case passed < allowed || !strings.Contains(refusal, named):
			s.t.Fatalf("after %d uses, want %q after %d: %.6000s", passed, named, allowed, refusal)
		default:
			refused++
		}
		if passed > allowed {
			s.t.Fatalf("%d uses passed a limit of %d", passed, allowed)
		}
	}
}

func commandRefusal(result harness.Result) string {
	if result.Status == 0 {
		return ""
	}
	return result.String()
}

func pageRefusal(t *testing.T, page harness.Page) string {
	if page.Status != http.StatusTooManyRequests {
		return ""
	}
	if page.Header.Get("Retry-After") == "" {
		t.Errorf("%s does not say when to try again", page.URL)
	}
	return page.Body
}

func tryMail(s *site) {
	s.repo("acme/mail")
	writer := s.User(s.t, "writer")
	expect := func(sent, heldForThread, heldForSummary int) {
		s.awaitJobs()
		const ada = " JOIN users ON users.id = user_id AND login = 'ada'"
		fixture.Equal(s.t, [3]int{len(s.files("mail/*.eml")), s.count("pending_mail" + ada + " WHERE hold = 'thread'"), s.count("pending_mail" + ada + " WHERE hold = 'summary'")},
			[3]int{sent, heldForThread, heldForSummary})
	}
	writer.SSH("issue create -R mail --title First").OK()
	expect(1, 0, 0)
	writer.SSH("issue comment 1 -R mail --body Soon after").OK()
	expect(1, 1, 0)
	for range 5 {
		writer.SSH("issue create -R mail --title More").OK()
	}
	expect(3, 1, 3)
}

func tryComments(s *site) {
	s.repo("acme/talk")
	s.ada.SSH("issue create -R talk --title Talk").OK()
	for person, allowed := range map[*harness.Person]int{s.bob: 20, s.ada: 25} {
		web := person.Web()
		s.exhaust(allowed, fmt.Sprintf("limit of %d comments in an hour", allowed), func(i int) string {
			if i%10 == 1 {
				return commandRefusal(person.SSH("issue comment 1 -R talk --body Typed"))
			}
			return pageRefusal(s.t, web.Post("/acme/talk/issues/1/comments", url.Values{"body": {"Posted"}}))
		})
	}
}

func tryIssues(s *site) {
	work := s.repo("acme/many")
	s.ada.Git(work, "commit", "--allow-empty", "-m", "Start").OK()
	s.ada.Git(work, "push", "origin", "main").OK()
	propose := func(topic string) harness.Result {
		s.bob.Git(work, "commit", "--allow-empty", "-m", topic).OK()
		return s.bob.Git(work, "push", "origin", "HEAD:refs/for/main/"+topic)
	}
	s.exhaust(6, "limit of 6 new issues and pull requests in an hour", func(i int) string {
		if i%2 == 1 {
			return commandRefusal(s.bob.SSH("issue create -R many --title More"))
		}
		push := propose(fmt.Sprint("topic", i))
		if push.Status != 0 && !strings.Contains(s.Log(), "rate limit not checked") {
			s.ada.SSH("check list -R many", s.bob.Git(work, "rev-parse", "HEAD").OK()).Expect(1, "no branch, tag or commit")
		}
		return commandRefusal(push)
	})
	propose("topic0").Expect(0, "Updated acme/many#1")
}

func tryRepos(s *site) {
	work := s.bob.Checkout("bob/none")
	s.bob.Git(work, "commit", "--allow-empty", "-m", "Start").OK()
	s.exhaust(12, "limit of 12 new repositories in an hour", func(i int) string {
		switch name := fmt.Sprint("made", i); i % 3 {
		case 0:
			return commandRefusal(s.bob.Git(work, "push", "forge:acme/"+name, "main"))
		case 1:
			return commandRefusal(s.bob.SSH("repo fork acme/made0 --fork-name", name))
		default:
			return commandRefusal(s.bob.SSH("repo create", name))
		}
	})
}

func tryManyAttachments(s *site) {
	s.repo("acme/pictures")
	s.exhaust(3, "limit of 3 attachments in an hour", func(int) string { return commandRefusal(s.bob.SSHInput("notes", "issue attach notes -R pictures")) })
}

var clients = []string{"203.0.113.1", "203.0.113.2", "2001:db8:0:1::*", "2001:db8:0:2::*"}

// viaProxy sends a request as a trusted proxy would, with a forged address before the real one. A * in from is replaced with a
// new number for each attempt.
func viaProxy(client *harness.Client, request *http.Request, from string, attempt int) harness.Page {
	request.Header.Set("X-Forwarded-For", fmt.Sprintf("198.51.100.%d, %s", attempt, strings.ReplaceAll(from, "*", fmt.Sprint(attempt))))
	return client.Do(request)
}

func trySignUps(s *site) {
	proxy := s.Web(s.t)
	for _, client := range clients {
		s.exhaust(3, "limit of 3 attempts to sign up in an hour", func(i int) string {
			request := proxy.Request(http.MethodPost, "/signup", strings.NewReader("login=eve&email=eve@example.com&password=a+long+password&join=none"))
			request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
			return pageRefusal(s.t, viaProxy(proxy, request, client, i))
		})
	}
}

func tryAPIRequests(s *site) {
	proxy := s.Web(s.t)
	ask := func(client, token string, attempt int) (refusal string) {
		request := proxy.Request(http.MethodGet, "/api/v3/meta", nil)
		if token != "" {
			request.Header.Set("Authorization", "Bearer "+token)
		}
		page := viaProxy(proxy, request, client, attempt)
		if page.Status == http.StatusOK {
			return ""
		}
		return page.Expect(http.StatusForbidden).Body
	}
	for _, client := range clients {
		s.exhaust(3, "limit of 3 API requests without a token in an hour", func(i int) string { return ask(client, "", i) })
	}
	for _, person := range []*harness.Person{s.ada, s.bob} {
		s.exhaust(5, "limit of 5 API requests in an hour", func(i int) string { return ask(clients[i%len(clients)], person.Token(), i) })
	}
}

// The default cannot be reached, since SSH itself carries no command of more than 256 KiB.
func tryCommandLines(s *site) {
	const start = "issue list --search a"
	s.ada.SSH(start + strings.Repeat(" ", 65536-len(start))).OK()
	s.ada.SSH(start, strings.Repeat("x", 100_000), strings.Repeat("x", 100_000)).Expect(1, "The command line is larger than the limit of 64 KiB")
}
