package imports_test

import (
	"strings"
	"sync"
	"testing"

	"forge/models"
	"forge/models/access"
	"forge/models/core"
	"forge/models/events"
	"forge/models/imports"
	"forge/models/platform/outbound"
	"forge/models/platform/paging"
	"forge/test/fixture"
	"forge/test/githubtest"
	"forge/test/gittest"
	"forge/test/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// world is a Forge on which ada owns acme, together with a fake GitHub.
type world struct {
	*fixture.Forge

	t   *testing.T
	hub *githubtest.Server
	ada access.Actor
	org access.Org
}

func newWorld(t *testing.T) *world {
	t.Parallel()
	w := &world{t: t, hub: githubtest.Start(t)}
	w.Forge = fixture.New(t, func(config *core.Config) {
		config.GitHubAPI, config.Outbound = w.hub.URL, fixture.Must(outbound.Parse("127.0.0.1,localhost"))(t)
	})
	w.ada = w.User("ada", "acme")
	w.org = fixture.Must(access.ResolveOrg(t.Context(), w.DB, w.ada, "acme"))(t)
	return w
}

func (w *world) start(sync bool) *imports.Import {
	w.t.Helper()
	return fixture.Must(w.Imports.Start(w.t.Context(), w.org, imports.NewImport{From: githubtest.Org, Token: w.hub.Token, Sync: sync}))(w.t)
}

// step handles the import's pending events, whether or not they are due.
func (w *world) step() {
	w.t.Helper()
	w.Exec(`UPDATE imports SET waiting_until = NULL`)
	fixture.OK(w.t, w.HandleLong(events.ImportStep, w.Imports.Work))
}

// stepInParallel runs an import that never waits to its end, on several workers.
func (w *world) stepInParallel() {
	for !w.idle() && !w.t.Failed() {
		var ids []int64
		fixture.OK(w.t, w.DB.NewRaw(`SELECT id FROM domain_events WHERE kind = ? AND state = 'pending'`, events.ImportStep).Scan(w.t.Context(), &ids))
		var workers sync.WaitGroup
		for _, id := range ids {
			workers.Go(func() {
				if err := w.Outbox.HandleLong(w.t.Context(), id, w.Imports.Work); err != nil {
					w.t.Error(err)
				}
			})
		}
		workers.Wait()
	}
	fixture.Equal(w.t, w.Count("domain_events WHERE payload->'retries' IS NOT NULL"), 0)
}

func (w *world) stepUntil(condition func() bool) {
	w.t.Helper()
	for !condition() {
		if w.idle() {
			w.t.Fatal("the import ended first")
		}
		w.step()
	}
}

func (w *world) idle() bool {
	return w.Count("domain_events WHERE kind = ? AND state = 'pending'", events.ImportStep) == 0
}

// finish runs the import to its end, checks its summary, and returns its entries by name.
func (w *world) finish(of *imports.Import, summary string) map[string]imports.Entry {
	w.t.Helper()
	w.stepUntil(w.idle)
	entries := map[string]imports.Entry{}
	var reasons []string
	for _, entry := range fixture.Must(w.Imports.Entries(w.t.Context(), of, paging.Page{Size: 1000}))(w.t).Items {
		if entries[entry.Name] = entry; entry.State == imports.Failed {
			reasons = append(reasons, entry.Name+": "+entry.Reason)
		}
	}
	if report := w.report(of); report.Summary() != summary || report.State == imports.Running {
		w.t.Fatalf("%s: %s, want %s\n%s %q", report.State, report.Summary(), summary, report.Reason, reasons)
	}
	fixture.Equal(w.t, w.Count("imports WHERE token IS NOT NULL"), 0)
	return entries
}

func (w *world) report(of *imports.Import) *imports.Report {
	w.t.Helper()
	return fixture.Must(w.Imports.Report(w.t.Context(), of))(w.t)
}

func (w *world) repo(name string) access.Repo {
	w.t.Helper()
	return fixture.Must(access.ResolveRepo(w.t.Context(), w.DB, w.ada, "acme", name))(w.t)
}

func (w *world) folder(name string) gittest.Repo {
	return gittest.At(w.t, w.Git.Repo(w.repo(name).ID).Dir())
}

func (w *world) bodyHTML(name string, number int64) string {
	w.t.Helper()
	_, html, err := w.Issues.GetWithHTML(w.t.Context(), w.repo(name), number)
	fixture.Equal(w.t, err, nil)
	return html
}

func (w *world) issue(name string, number int64) *models.Issue {
	w.t.Helper()
	return fixture.Must(w.Issues.Get(w.t.Context(), w.repo(name), number))(w.t)
}

// lines returns the first column of a query's rows, joined with "|".
func (w *world) lines(query string) string {
	w.t.Helper()
	var rows []string
	fixture.OK(w.t, w.DB.NewRaw(query).Scan(w.t.Context(), &rows))
	return strings.Join(rows, "|")
}

func (w *world) says(text string, phrases ...string) {
	w.t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			w.t.Errorf("%q is not in:\n%s", phrase, text)
		}
	}
}

func notes(entry imports.Entry) string { return strings.Join(entry.Progress.AllNotes(), "\n") }

// withFiles returns a repository with one commit on a branch.
func withFiles(t *testing.T, branch string, files ...gittest.File) gittest.Repo {
	repo, history := gittest.New(t), &gittest.History{}
	history.Add(branch, "Start", append(files, gittest.File{Path: "README.md", Content: "Hello\n"}))
	repo.Import(history)
	return repo
}

// grow adds a commit to a ref, or starts the ref after from, and returns the commit.
func grow(repo gittest.Repo, ref, from, message string) string {
	commit := repo.Commit(message, from)
	repo.Git("update-ref", ref, commit)
	return commit
}
