package e2e

import (
	"net"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"forge/test/browser"
	"forge/test/fixture"
	"forge/test/githubtest"
	"forge/test/harness"
)

// importSite is a Forge on which ada owns acme and bob is a member, and a stand-in for GitHub.
type importSite struct {
	*harness.Server

	t        *testing.T
	hub      *githubtest.Server
	ada, bob *harness.Person
}

func newImportSite(t *testing.T) *importSite {
	t.Parallel()
	s := &importSite{t: t, hub: githubtest.Start(t)}
	s.Server = harness.Start(t, harness.WithEnv(s.hub.Settings()...))
	s.ada, s.bob = s.User(t, "ada"), s.User(t, "bob")
	return s
}

func (s *importSite) sync() harness.Result {
	return s.ada.SSHInput(s.hub.Token, "org import acme --from octo --sync --token-stdin --wait")
}

func (s *importSite) count(from string) int {
	return sqlValue[int](s.t, s.DB(s.t), "SELECT count(*) FROM "+from)
}

// requestsFor counts from now on the requests whose path has the part.
func (s *importSite) requestsFor(parts ...string) *atomic.Int32 {
	var count atomic.Int32
	s.hub.Intercept(func(_ http.ResponseWriter, r *http.Request) bool {
		for _, part := range parts {
			if strings.Contains(r.URL.Path, part) {
				count.Add(1)
			}
		}
		return false
	})
	return &count
}

// reviewedSource has an issue with a history, and a pull request with reviews.
func reviewedSource(t *testing.T) *githubtest.Repo {
	code, day := importSource(t), githubtest.Day
	base := code.Git("rev-parse", "main")
	head := code.Commit("Fix it", "main")
	code.Git("update-ref", "refs/heads/fix", head)
	return &githubtest.Repo{
		Name: "api", Git: code,
		Issues: []*githubtest.Issue{
			{
				Number: 1, Title: "Crash on start", Author: "mona", Created: day(1), Closed: day(5), StateReason: "not_planned",
				Reactions: []githubtest.Reaction{{Author: "bob", Content: "+1"}, {Author: "hubot", Content: "+1"}},
			},
			{Number: 2, Title: "Fix", Body: "For #1", Author: "mona", Created: day(2), Pull: &githubtest.Pull{
				Head: "fix", HeadSHA: head, Base: "main", BaseSHA: base, Reviews: []*githubtest.Review{
					{ID: 1, Author: "hubot", State: "DISMISSED", Commit: head, Submitted: day(3)},
					{ID: 2, Author: "bob", State: "APPROVED", Body: "Ship the zeppelin", Commit: head, Submitted: day(4)},
					{ID: 3, Author: "ada", State: "PENDING", Body: "A private draft", Commit: head},
				},
			}},
		},
		Comments: []*githubtest.Comment{
			{ID: 1, Number: 1, Author: "mona", Body: "Again", Created: day(2), Reactions: []githubtest.Reaction{{Author: "bob", Content: "rocket"}}},
			{ID: 1, Number: 2, Author: "bob", Body: "Neat", Created: day(3), Path: "README.md", Line: 1, Commit: head, ReviewID: 2},
		},
		Events: []*githubtest.Event{
			{ID: 1, Number: 1, Actor: "mona", Kind: "labeled", Created: day(1), Label: &githubtest.Named{Name: "bug", Color: "d73a4a"}},
			{ID: 2, Number: 1, Actor: "mona", Kind: "assigned", Created: day(2), Assignee: "hubot"},
			{ID: 3, Number: 1, Actor: "mona", Kind: "renamed", Created: day(3), Rename: &githubtest.Rename{From: "Crash", To: "Crash on start"}},
			{ID: 4, Number: 1, Actor: "mona", Kind: "subscribed", Created: day(3)},
			{ID: 5, Number: 2, Actor: "mona", Kind: "head_ref_force_pushed", Created: day(3), Commit: head},
			{ID: 6, Number: 2, Actor: "mona", Kind: "review_requested", Created: day(3), Reviewer: "bob"},
			{ID: 7, Number: 1, Actor: "mona", Kind: "referenced", Created: day(4), Commit: head},
			{ID: 8, Number: 2, Actor: "mona", Kind: "review_dismissed", Created: day(4), Dismissed: &githubtest.Dismissal{
				ReviewID: 1, State: "changes_requested", Message: "Out of date",
			}},
			{ID: 9, Number: 1, Actor: "hubot", Kind: "closed", Created: day(5)},
		},
	}
}

func TestImportBringsReviewsReactionsAndEvents(t *testing.T) {
	s := newImportSite(t)
	source := s.hub.Add(reviewedSource(t))
	s.sync().OK()
	s.ada.SSH("issue view acme/api#1 --comments").Expect(0,
		"mona (imported) added the label", "assigned hubot", "changed the title from “Crash” to “Crash on start”",
		"referenced this in acme/api#2", "“Fix it”", "hubot (imported) closed this as not planned")
	s.ada.SSH("issue view acme/api#1 --json reactionGroups,comments").Expect(0, `"totalCount":2`, "ROCKET")
	pull := s.ada.Web().Get("/acme/api/pull/2").Expect(http.StatusOK,
		"Ship the zeppelin", "Neat", "Dismissed", "Out of date", "force-pushed this", "</strong> (imported)")
	fixture.Equal(t, strings.Contains(pull.Body, "A private draft"), false)
	s.ada.Web().Get("/acme/api/issues/1").Expect(http.StatusOK, "hubot (imported)")
	fixture.Equal(t, s.count("pull_reviews WHERE verdict <> 'commented'"), 2)

	t.Log("the approval of GitHub's bob is not that of the bob here, until an owner says so")
	s.ada.SSH("repo collaborator add bob -R acme/api --role write").OK()
	s.ada.SSH("repo protection set main -R acme/api --approvals 1").OK()
	s.ada.SSH("pr merge acme/api#2 --merge").Expect(1, "approv")
	s.ada.SSH("org import acme --map bob=bob").OK()
	s.ada.SSH("pr view acme/api#2 --json reviewDecision").Expect(0, "APPROVED")

	t.Log("a sync asks again only for what has changed, and adds it once")
	const history = "(SELECT FROM issue_events UNION ALL SELECT FROM issue_reactions UNION ALL SELECT FROM issue_comments) history"
	s.bob.SSH("issue react acme/api#1 +1 --remove").OK()
	before, asked := s.count(history), s.requestsFor("/reactions", "/reviews")
	s.sync().OK()
	fixture.Equal(t, [2]int{s.count(history), int(asked.Load())}, [2]int{before, 0})
	s.hub.Change(func() {
		issue, fix := source.Issues[0], source.Issues[1]
		issue.Reactions[1].Content, fix.Updated = "heart", githubtest.Day(9)
		fix.Pull.Reviews = append(fix.Pull.Reviews, &githubtest.Review{
			ID: 4, Author: "bob", State: "CHANGES_REQUESTED", Body: "Wait", Commit: fix.Pull.HeadSHA, Submitted: fix.Updated,
		})
		source.Events = append(source.Events, &githubtest.Event{ID: 10, Number: 1, Actor: "mona", Kind: "locked", Created: fix.Updated})
	})
	s.sync().OK()
	fixture.Equal(t, [2]int{s.count(history), int(asked.Load())}, [2]int{before + 3, 2})
	fixture.Equal(t, s.count("issue_reactions WHERE content = '+1'"), 0)
	s.ada.SSH("pr merge acme/api#2 --merge").Expect(1, "changes")
	s.Forge("doctor").OK()

	tab := browser.As(t, s.ada)
	tab.Visit("/acme/api/issues/1")
	tab.Audit("imported-events")
	tab.Visit("/acme/api/pull/2")
	tab.Audit("imported-reviews")
}

func TestImportBringsAttachments(t *testing.T) {
	s := newImportSite(t)
	const picture = "\x89PNG\r\n\x1a\n pixels"
	image, log := s.hub.Upload("assets/1f3a", picture, true), s.hub.Upload("files/7/log.txt", "panic", true)
	gone, sample := s.hub.URL+"/user-attachments/assets/dead", s.hub.Upload("assets/c0de", picture, false)
	private := s.hub.Add((&githubtest.Repo{Name: "api", Visibility: "private"}).Fill(1, 1))
	private.Issues[0].Body = "![Shot](" + image + ") ![Old](" + gone + ") `" + sample + "`"
	private.Comments[0].Body = log + "\n\n<img width=\"9\" src=\"" + image + "\">"
	public := s.hub.Add((&githubtest.Repo{Name: "web"}).Fill(1, 0))
	public.Issues[0].Body = "[Not mine](" + log + ")"

	s.sync().Expect(0, "The attachment "+gone+" stays at the source", "The attachment "+log+" stays at the source")
	page := s.ada.Web().Get("/acme/api/issues/1").Expect(http.StatusOK, sample)
	links := regexp.MustCompile(`(?:src|href)="(/attachments/[^"]+)"`).FindAllStringSubmatch(page.Body, -1)
	var contents []string
	for _, link := range links {
		contents = append(contents, s.ada.Web().Get(link[1]).Expect(http.StatusOK).Body)
		s.Web(t).Get(link[1]).Expect(http.StatusNotFound)
	}
	fixture.Equal(t, slices.Contains(contents, picture) && slices.Contains(contents, "panic"), true)
	fixture.Equal(t, s.count("attachments"), 2)

	t.Log("a sync with a fine-grained token fetches only what is missing")
	s.hub.Upload("assets/dead", picture, true)
	s.hub.Change(func() { s.hub.FineGrained = true })
	asked := s.requestsFor("/assets/1f3a")
	s.sync().OK()
	fixture.Equal(t, [2]int{s.count("attachments"), int(asked.Load())}, [2]int{3, 0})
	fixture.Equal(t, s.count("issues WHERE body LIKE '%[Old](/attachments/%'"), 1)

	t.Log("a redirect comes under the outbound rules")
	unlisted := httptest.NewUnstartedServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("an unlisted address was reached") }))
	fixture.OK(t, unlisted.Listener.Close())
	unlisted.Listener = fixture.Must(net.Listen("tcp", "127.0.0.2:0"))(t)
	unlisted.Start()
	defer unlisted.Close()
	s.hub.Change(func() { public.Issues[0].Body = "[Trick](" + s.hub.URL + "/user-attachments/files/8/trick)" })
	s.hub.Intercept(func(w http.ResponseWriter, r *http.Request) bool {
		trick := strings.HasSuffix(r.URL.Path, "/trick")
		if trick {
			http.Redirect(w, r, unlisted.URL, http.StatusFound)
		}
		return trick
	})
	s.sync().Expect(0, "is not on a public address")
	s.Forge("doctor").OK()
}

func TestReferencesFollowARenumberedIssue(t *testing.T) {
	s := newImportSite(t)
	// The repository whose issues are renumbered comes last, after more repositories than are imported at once.
	api, web := s.hub.Add((&githubtest.Repo{Name: "api"}).Fill(1, 0)), s.hub.Add((&githubtest.Repo{Name: "web"}).Fill(1, 0))
	s.hub.Add(&githubtest.Repo{Name: "blog"})
	s.hub.Add(&githubtest.Repo{Name: "cli"})
	s.sync().OK()
	s.ada.SSH("issue create -R acme/web --title Unrelated --body 'Like #2'").Expect(0, "/issues/2")
	s.hub.Change(func() {
		web.Fill(2, 1)
		web.Issues[0].Body, web.Comments[0].Body = "Duplicate of #2, not of `#2` or other/web#2", "See GH-2, octo/web#2 and #3"
		api.Issues[0].Body = "Needs octo/web#2, unlike #2"
	})
	for range 2 {
		s.sync().Expect(0, "#2 is #4 here")
		s.ada.SSH("issue view acme/web#1").Expect(0, "Duplicate of #4, not of `#2` or other/web#2")
		s.ada.SSH("issue view acme/web#4 --comments").Expect(0, "Request 2 times out", "See GH-4, acme/web#4 and #3")
		s.ada.SSH("issue view acme/api#1").Expect(0, "Needs acme/web#4, unlike #2")
		s.ada.SSH("issue view acme/web#2").Expect(0, "Like #2")
	}

	t.Log("the new number is taken in its turn")
	s.hub.Change(func() {
		web.Fill(1, 0)
		web.Issues[0].Body = "Duplicate of #2 and #4"
	})
	s.sync().Expect(0, "#4 is #5 here")
	s.ada.SSH("issue view acme/web#1").Expect(0, "Duplicate of #4 and #5")
}

func TestAMappingStaysWithItsGitHubAccount(t *testing.T) {
	s := newImportSite(t)
	source := s.hub.Add((&githubtest.Repo{Name: "api"}).Fill(1, 0))
	source.Issues[0].Author = "mona"
	s.sync().OK()
	s.ada.SSH("org import acme --map mona=bob").OK()
	s.hub.Change(func() {
		source.Fill(2, 0)
		source.Issues[0].Author, source.Issues[1].Author, source.Issues[2].Author = "lisa:mona", "mona:stranger", "lisa:mona"
	})
	s.sync().OK()
	s.ada.SSH("issue view acme/api#2 --json author").Expect(0, `"login":"mona~`, `"imported":true`)
	s.ada.SSH("issue view acme/api#3 --json author").Expect(0, `"login":"bob"`)
}
