package imports_test

import (
	"fmt"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"forge/models/events"
	"forge/test/fixture"
	"forge/test/githubtest"
)

func pinnings(number int64, firstID, count int, from time.Time) (all []*githubtest.Event) {
	for i := range count {
		at := from.Add(time.Duration(i) * time.Second)
		all = append(all, &githubtest.Event{ID: int64(firstID + i), Number: number, Actor: "mona", Kind: "pinned", Created: at})
	}
	return all
}

func TestEventsPastTheEndOfGitHubsListComeIssueByIssue(t *testing.T) {
	w := newWorld(t)
	source := w.hub.Add((&githubtest.Repo{Name: "api"}).Fill(1, 0))
	source.Events = pinnings(1, 1, 250, githubtest.Day(1))
	started := w.start(false)
	w.stepUntil(func() bool { return w.Count("issue_events") == 100 })
	w.Exec(`UPDATE import_entries SET progress = progress || '{"pages": 249}'`)
	w.finish(started, "1 imported")
	fixture.Equal(t, w.Count("imported_items WHERE kind = 'events'"), 1)
	fixture.Equal(t, w.Count("issue_events"), 250)

	t.Log("a sync reads no further than it must")
	var pages int
	w.hub.Intercept(func(_ http.ResponseWriter, r *http.Request) bool {
		w.hub.Change(func() { pages += strings.Count(r.URL.Path, "/events") })
		return false
	})
	w.hub.Change(func() { source.Events = append(source.Events, pinnings(1, 251, 150, time.Now())...) })
	w.finish(w.start(true), "1 imported")
	fixture.Equal(t, w.Count("issue_events"), 400)
	w.hub.Change(func() { fixture.Equal(t, pages, 2) })
}

func TestAnOlderMappingIsTiedToWhoWroteItsTexts(t *testing.T) {
	w := newWorld(t)
	source := w.hub.Add((&githubtest.Repo{Name: "api"}).Fill(1, 1))
	source.Comments[0].Author = "mona"
	w.finish(w.start(false), "1 imported")
	fixture.OK(t, w.Imports.MapLogin(t.Context(), w.org, "mona", "ada"))
	w.Exec(`UPDATE imported_logins SET account = NULL`)
	w.hub.Change(func() {
		source.Fill(1, 1)
		source.Comments[0].Author, source.Comments[1].Author, source.Issues[1].Author = "lisa:mona", "lisa:mona", "mona:stranger"
	})
	w.finish(w.start(true), "1 imported")
	fixture.Equal(t, w.Count("issues WHERE author_id IS NOT NULL"), 0)
	fixture.Equal(t, w.Count("issue_comments WHERE author_id = ?", w.ada.ID()), 2)
}

func TestTheMigrationCorrectsWhatEarlierSyncsRenumbered(t *testing.T) {
	w := newWorld(t)
	source := w.hub.Add((&githubtest.Repo{Name: "api"}).Fill(3, 2))
	source.Issues[0].Body, source.Comments[0].Body, source.Comments[1].Body = "Duplicate of #2, not #3", "See octo/api#2", "Like #2"
	w.finish(w.start(false), "1 imported")
	w.Exec(`UPDATE issues SET number = 7 WHERE number = 2; UPDATE issue_comments SET body = 'Mine: #2' WHERE body = 'Like #2'`)

	migration := string(fixture.Must(os.ReadFile("../../migrations/0020_leases_and_imports.sql"))(t))
	_, backfill, _ := strings.Cut(migration, "INSERT INTO imported_numbers")
	w.Exec("INSERT INTO imported_numbers" + backfill)
	fixture.OK(t, w.HandleLong(events.ImportRenumber, w.Imports.Renumber))
	for range 2 {
		fixture.Equal(t, fmt.Sprint(w.issue("api", 1).Body, "|", w.lines(`SELECT body FROM issue_comments ORDER BY id`)),
			"Duplicate of #7, not #3|See acme/api#7|Mine: #2")
		w.finish(w.start(true), "1 imported")
	}
}

func TestAnApprovalFromBeforeAChangeOfBaseIsVoid(t *testing.T) {
	w, day := newWorld(t), githubtest.Day
	source := w.hub.Add(tracker(t))
	fix := source.Issues[2].Pull
	fix.Reviews = []*githubtest.Review{
		{ID: 20, Author: "ada", State: "APPROVED", Commit: fix.HeadSHA, Submitted: day(5)},
		{ID: 21, Author: "hubot", State: "APPROVED", Commit: fix.HeadSHA, Submitted: day(7)},
	}
	source.Events = []*githubtest.Event{{ID: 1, Number: 8, Actor: "mona", Kind: "base_ref_changed", Created: day(6)}}
	w.finish(w.start(false), "1 imported")
	const voided = `SELECT imported_author FROM pull_reviews WHERE voided_by_base ORDER BY 1`
	fixture.Equal(t, w.lines(voided), "ada")

	source.Git.Git("branch", "release", fix.BaseSHA)
	w.hub.Change(func() { fix.Base = "release" })
	w.finish(w.start(true), "1 imported")
	fixture.Equal(t, w.lines(voided), "ada|hubot")
}

func TestASyncBringsBackNothingThatWasDeletedHere(t *testing.T) {
	w, day := newWorld(t), githubtest.Day
	source := w.hub.Add(tracker(t))
	crash, fix := source.Issues[0], source.Issues[2]
	fix.Body = "![Shot](" + w.hub.Upload("assets/1f3a", "pixels", false) + ")"
	fix.Pull.Reviews = []*githubtest.Review{{ID: 20, Author: "ada", State: "COMMENTED", Body: "Hm", Submitted: day(5)}}
	w.finish(w.start(false), "1 imported")
	fixture.Equal(t, w.Count("attachments")+w.Count("issue_comments WHERE body = 'Hm'"), 2)
	w.Exec(`DELETE FROM issues WHERE number = 1; DELETE FROM attachments; DELETE FROM issue_comments WHERE body = 'Hm'`)
	w.hub.Change(func() {
		crash.Reactions, fix.Updated = []githubtest.Reaction{{Author: "mona", Content: "eyes"}}, day(20)
		source.Events = pinnings(1, 1, 1, day(20))
	})
	w.says(notes(w.finish(w.start(true), "1 imported")["api"]), "#1 was deleted here, and was not brought back.")
	for _, from := range []string{"issues WHERE number = 1", "attachments", "issue_reactions", "issue_comments WHERE body = 'Hm'"} {
		fixture.Equal(t, w.Count(from), 0)
	}
}
