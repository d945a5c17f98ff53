package issues_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"forge/models"
	"forge/models/access"
	"forge/models/core"
	"forge/models/events"
	"forge/models/issues"
	"forge/models/issues/search"
	"forge/models/platform/outbox"
	"forge/models/platform/paging"
	"forge/test/fixture"
	"forge/test/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// world is the test fixture. ada owns the organization acme, with the public repository api and the private one secret.
// eve is an outsider.
type world struct {
	*fixture.Forge

	t           *testing.T
	ctx         context.Context
	ada, eve    access.Actor
	api, secret access.Repo // ada's handles
	outside     access.Repo // eve's handle on api
}

func newWorld(t *testing.T, options ...func(*core.Config)) *world {
	t.Helper()
	t.Parallel()
	w := &world{Forge: fixture.New(t, options...), t: t, ctx: t.Context()}
	w.ada, w.eve = w.User("ada", "acme"), w.User("eve", "elsewhere")
	w.api, w.secret = w.PublicRepo(w.ada, "acme/api"), w.PrivateRepo(w.ada, "acme/secret")
	w.outside = w.As(w.eve, w.api)
	return w
}

func (w *world) open(repo access.Repo, title, body string) int64 {
	w.t.Helper()
	return fixture.Must(w.Issues.Create(w.ctx, repo, issues.NewIssue{Title: title, Body: body}))(w.t).Number
}

func (w *world) comment(repo access.Repo, number int64, body string) *models.Comment {
	w.t.Helper()
	return fixture.Must(w.Issues.Comment(w.ctx, repo, number, issues.NewComment{Body: body}))(w.t)
}

func (w *world) close(repo access.Repo, numbers ...int64) {
	w.t.Helper()
	fixture.Must(w.Issues.Close(w.ctx, repo, numbers, issues.Closing{}))(w.t)
}

func (w *world) reopen(repo access.Repo, numbers ...int64) {
	w.t.Helper()
	fixture.Must(w.Issues.Reopen(w.ctx, repo, numbers, issues.NewComment{}))(w.t)
}

func (w *world) sort(repo access.Repo, number int64, sorting issues.Triage) {
	w.t.Helper()
	fixture.Must(w.Issues.Triage(w.ctx, repo, []int64{number}, sorting))(w.t)
}

func (w *world) html(repo access.Repo, number int64) string {
	w.t.Helper()
	_, html, err := w.Issues.GetWithHTML(w.ctx, repo, number)
	fixture.Equal(w.t, err, nil)
	return html
}

func (w *world) get(repo access.Repo, number int64) *models.Issue {
	w.t.Helper()
	return fixture.Must(w.Issues.Get(w.ctx, repo, number))(w.t)
}

func (w *world) entries(repo access.Repo, number int64) []issues.Entry {
	w.t.Helper()
	return fixture.Must(w.Issues.Timeline(w.ctx, repo, w.get(repo, number), issues.TimelinePage{Page: paging.Page{Size: paging.MaxSize}}))(w.t).Items
}

// shows checks a timeline. Each entry is written as its actor, its kind and its details.
func (w *world) shows(repo access.Repo, number int64, want ...string) {
	w.t.Helper()
	var got []string
	for _, entry := range w.entries(repo, number) {
		d := entry.Details
		words := []string{entry.Actor.Login, string(entry.Kind), string(d.Reason), d.LockReason, d.Label, d.Milestone, d.OldTitle, d.NewTitle, entry.Assignee.Login}
		switch source := entry.Source; {
		case entry.Comment != nil:
			words = append(words, entry.Comment.Body)
		case source == nil:
		case source.Commit != "":
			words = append(words, source.Repo+"@"+source.Commit)
		case source.Number != 0:
			words = append(words, source.Ref())
		default:
			words = append(words, source.Repo)
		}
		got = append(got, strings.Join(strings.Fields(strings.Join(words, " ")), " "))
	}
	fixture.Equal(w.t, got, want)
}

func (w *world) list(scope search.Scope, filter issues.Filter, page paging.Page) issues.Listing[models.IssueSummary] {
	w.t.Helper()
	return fixture.Must(w.Issues.List(w.ctx, scope, fixture.Must(w.Issues.Query(w.ctx, scope, filter))(w.t), page))(w.t)
}

// ids runs a query for one column of integers.
func (w *world) ids(query string, args ...any) (ids []int64) {
	w.t.Helper()
	fixture.Equal(w.t, w.DB.NewRaw(query, args...).Scan(w.ctx, &ids), nil)
	return ids
}

// finds checks a search in one repository. want is the numbers in order, such as "3 1".
func (w *world) finds(repo access.Repo, typed, want string) {
	w.t.Helper()
	var numbers []int64
	for _, issue := range w.list(search.In(repo), issues.Filter{Search: typed}, paging.Page{}).Items {
		numbers = append(numbers, issue.Number)
	}
	if got := strings.Trim(fmt.Sprint(numbers), "[]"); got != want {
		w.t.Errorf("%s finds %q, want %q", typed, got, want)
	}
}

// announced returns the payloads of the outbox's events of one kind, in order.
func (w *world) announced(kind outbox.Kind) []events.IssuePayload {
	w.t.Helper()
	var recorded []outbox.Event
	fixture.OK(w.t, w.DB.NewSelect().Model(&recorded).Where("kind = ?", kind).Order("id").Scan(w.ctx))
	payloads := make([]events.IssuePayload, len(recorded))
	for i := range recorded {
		payloads[i] = fixture.Must(outbox.PayloadOf[events.IssuePayload](&recorded[i]))(w.t)
	}
	return payloads
}

// atOnce runs n calls concurrently, and returns their errors.
func atOnce(n int, call func(i int) error) []error {
	results, errs := make(chan error), make([]error, n)
	for i := range n {
		go func() { results <- call(i) }()
	}
	for i := range errs {
		errs[i] = <-results
	}
	return errs
}

func contains(t *testing.T, text, want string) {
	t.Helper()
	if !strings.Contains(text, want) {
		t.Fatalf("%q does not contain %q", text, want)
	}
}

func (w *world) actor(login string) access.Actor {
	w.t.Helper()
	return fixture.Must(access.AsUser(fixture.Must(access.FindUser(w.ctx, w.DB, login))(w.t), models.ScopeAdmin))(w.t)
}
