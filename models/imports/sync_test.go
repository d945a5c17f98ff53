package imports_test

import (
	"fmt"
	"strings"
	"testing"

	"forge/models"
	"forge/models/events"
	"forge/models/imports"
	"forge/models/issues"
	"forge/models/platform/paging"
	"forge/models/refs/protection"
	"forge/test/fixture"
	"forge/test/githubtest"
)

func TestASyncTakesTheSourcesChangesAndLeavesWorkDoneHere(t *testing.T) {
	w, day := newWorld(t), githubtest.Day
	source := w.hub.Add(tracker(t))
	there := source.Git
	for _, name := range []string{"both", "rewritten", "dropped", "deleted-here", "ahead-here"} {
		grow(there, "refs/heads/"+name, "main", name)
	}
	w.finish(w.start(false), "1 imported")
	w.says(w.finish(w.start(false), "1 skipped")["api"].Reason, "imported before")
	fixture.Equal(t, notes(w.finish(w.start(true), "1 imported")["api"]), "")

	repo, here := w.repo("api"), w.folder("api")
	both, ahead, mine := grow(here, "refs/heads/both", "both", "Here"), grow(here, "refs/heads/ahead-here", "ahead-here", "Here"), grow(here, "refs/heads/mine", "main", "Here")
	here.Git("update-ref", "-d", "refs/heads/deleted-here")
	fixture.Equal(t, fixture.Must(w.Issues.Create(t.Context(), repo, issues.NewIssue{Title: "Opened here"}))(t).Number, 10)
	w.Exec(`UPDATE issues SET title = 'Retitled here' WHERE number = 1; UPDATE repos SET description = 'Described here';
		UPDATE issue_comments SET body = 'Edited here' WHERE body = 'A zeppelin'; DELETE FROM issue_comments WHERE body = 'Me too';
		DELETE FROM labels WHERE name = 'docs'`)

	grow(there, "refs/heads/both", "both", "There")
	grow(there, "refs/heads/rewritten", "main", "Rewritten there")
	grow(there, "refs/heads/mine/too", "main", "There")
	fix := grow(there, "refs/heads/fix", "fix", "More")
	there.Git("update-ref", "refs/pull/8/head", fix)
	there.Git("update-ref", "-d", "refs/heads/dropped")
	w.hub.Change(func() {
		source.Name, source.Description, source.Visibility, source.Labels[0].Name = "renamed", "Described there", "private", "defect"
		crash := source.Issues[0]
		crash.Title, crash.Body, crash.Closed = "Retitled there", "Edited there", day(20)
		source.Issues[1].Labels, source.Issues[2].Pull.HeadSHA = source.Labels, fix
		source.Comments[0].Body, source.Comments[2].Body = "Edited there", "Thanks again"
		source.Issues = append(source.Issues,
			&githubtest.Issue{Number: 10, Title: "Opened there", Created: day(21)}, &githubtest.Issue{Number: 11, Title: "And another", Created: day(22)})
		source.Comments = append(source.Comments, &githubtest.Comment{ID: 4, Number: 10, Body: "On the new one", Created: day(23)},
			&githubtest.Comment{ID: 3, Number: 8, Body: "I see", Created: day(24), Path: "README.md", Line: 1, Commit: fix, ReviewID: 9, ReplyTo: 1})
	})

	for range 2 { // the second changes nothing
		w.says(notes(w.finish(w.start(true), "1 imported")["renamed"]),
			"Settings: left alone what was changed here (description)", "refs/heads/both was changed here", "refs/heads/ahead-here was changed here",
			"refs/heads/mine/too was left out", "#1: left alone what was changed here (title)", "#10 is #12 here",
			"A comment on #1: left alone", "A comment on #1 was deleted here")
		fixture.Equal(t, here.Git("rev-parse", "both", "ahead-here", "mine"), both+"\n"+ahead+"\n"+mine)
		fixture.Equal(t, here.Git("rev-parse", "rewritten", "fix", "refs/pull/8/head"), there.Git("rev-parse", "rewritten", "fix", "fix"))
		fixture.Equal(t, here.Git("branch", "--list", "dropped", "deleted-here"), "")
		fixture.Equal(t, fmt.Sprint(w.repo("api").Description, w.repo("api").Private, w.Count("repos")), fmt.Sprint("Described here", true, 1))
		crash := w.issue("api", 1)
		fixture.Equal(t, fmt.Sprint(crash.Title, crash.State, w.bodyHTML("api", 1)), fmt.Sprint("Retitled here", models.Closed, "<p>Edited there</p>\n"))
		fixture.Equal(t, w.lines(`SELECT number || ' ' || title || ' ' || comments FROM issues WHERE number > 9 ORDER BY number`), "10 Opened here 0|11 And another 0|12 Opened there 1")
		fixture.Equal(t, w.lines(`SELECT body FROM issue_comments ORDER BY created_at`), "Edited here|Thanks again|Why?|Because|On the new one|I see")
		fixture.Equal(t, w.lines(`SELECT name || ' ' || closed_issues FROM labels`), "defect 2")
		fixture.Equal(t, fmt.Sprint(fixture.Must(w.Pulls.Get(t.Context(), repo, 8))(t).Commits, w.Count("pull_threads")), "2 1")
	}

	w.hub.Change(func() { source.Visibility = "" })
	w.says(notes(w.finish(w.start(true), "1 imported")["renamed"]), "stays private here")
	w.Exec(`UPDATE repos SET archived_at = now()`)
	w.says(w.finish(w.start(true), "1 skipped")["renamed"].Reason, "was archived here")
}

func TestASyncKeepsToProtectionAndToARewind(t *testing.T) {
	w := newWorld(t)
	there := w.hub.Add(&githubtest.Repo{Name: "api", Git: withFiles(t, "main")}).Git
	tips := map[string]string{}
	for _, name := range []string{"safe/rewritten", "safe/dropped", "safe/grown", "rewritten", "dropped", "rewound", "amended"} {
		tips[name] = grow(there, "refs/heads/"+name, "main", name)
	}
	w.finish(w.start(false), "1 imported")
	fixture.Must(w.Protections.Set(t.Context(), w.repo("api"), protection.Rule{Pattern: "safe/*", RequirePull: true}))(t)
	here := w.folder("api")
	here.Git("update-ref", "refs/heads/rewound", "main")
	here.Git("update-ref", "refs/heads/amended", "main")
	for name, from := range map[string]string{"safe/rewritten": "main", "safe/grown": "safe/grown", "rewritten": "main", "amended": "main"} {
		grow(there, "refs/heads/"+name, from, "Later")
	}
	there.Git("branch", "-D", "safe/dropped", "dropped")

	fixture.Equal(t, strings.Split(notes(w.finish(w.start(true), "1 imported")["api"]), "\n"), []string{
		"refs/heads/dropped was deleted, as at the source. It was at " + tips["dropped"] + ".",
		"refs/heads/rewound was changed here, and was left alone.",
		"refs/heads/rewritten was rewritten, as at the source. It was at " + tips["rewritten"] + ".",
		"refs/heads/safe/dropped was rewritten or deleted at the source, and was left alone: it is protected here.",
		"refs/heads/safe/rewritten was rewritten or deleted at the source, and was left alone: it is protected here.",
	})
	fixture.Equal(t, here.Git("rev-parse", "safe/rewritten", "safe/dropped", "rewound", "safe/grown", "amended"),
		there.Git("rev-parse", tips["safe/rewritten"], tips["safe/dropped"], "main", "safe/grown", "amended"))
}

func TestASyncBringsBackNoRepositoryAndArchivesNone(t *testing.T) {
	w := newWorld(t)
	live := w.hub.Add(&githubtest.Repo{Name: "live"})
	for _, name := range []string{"moved", "deleted", "purged"} {
		w.hub.Add(&githubtest.Repo{Name: name})
	}
	w.finish(w.start(false), "4 imported")
	w.Exec(`UPDATE repos SET owner_org_id = NULL, owner_user_id = ? WHERE name = 'moved';
		UPDATE repos SET deleted_at = now() WHERE name = 'deleted'; DELETE FROM repos WHERE name = 'purged'`, w.ada.ID())
	w.hub.Change(func() { live.Archived, live.Visibility = true, "private" })

	_, err := w.Imports.Start(t.Context(), w.org, imports.NewImport{From: githubtest.Org, Sync: true})
	fixture.Refused(t, err, models.CodeInvalid, "used a token")
	entries := w.finish(w.start(true), "1 imported, 3 skipped")
	w.says(entries["moved"].Reason, "transferred")
	w.says(entries["deleted"].Reason, "deleted here")
	w.says(entries["purged"].Reason, "deleted here")
	w.says(notes(entries["live"]), "a sync archives nothing", "private on GitHub")
	fixture.Equal(t, []bool{w.repo("live").Archived(), w.repo("live").Private}, []bool{false, true})
	fixture.Equal(t, fixture.Must(w.Orgs.AuditLog(t.Context(), w.org, paging.Page{}))(t).Items[0].Summary, "made acme/live private by a sync")

	w.finish(w.start(false), "2 imported, 2 skipped")
	w.finish(w.start(true), "3 imported, 1 skipped")
}

func TestASyncLeavesAPullRequestItsCommits(t *testing.T) {
	w := newWorld(t)
	source := w.hub.Add(tracker(t))
	w.finish(w.start(false), "1 imported")
	pull, fix := source.Issues[2], source.Issues[2].Pull.HeadSHA

	w.hub.Change(func() { pull.Pull.HeadSHA = strings.Repeat("a", 40) }) // pushed after the fetch
	w.says(notes(w.finish(w.start(true), "1 imported")["api"]), "#8 were not there to fetch")
	fixture.Equal(t, w.folder("api").Git("rev-parse", "refs/pull/8/head"), fix)
	fixture.Equal(t, w.Count("pull_threads WHERE outdated"), 0)

	mine := grow(w.folder("api"), "refs/heads/fix", "fix", "Here")
	w.Exec(`UPDATE pull_requests SET head_id = ? WHERE open`, mine)
	w.hub.Change(func() { pull.Pull.HeadSHA, pull.Pull.Merged, pull.Closed = fix, true, githubtest.Day(20) })
	w.says(notes(w.finish(w.start(true), "1 imported")["api"]), "#8: left alone what was changed here (state)")
	fixture.Equal(t, w.issue("api", 8).State, models.Open)

	source.Git.Git("fetch", w.folder("api").Dir, "fix")
	last := grow(source.Git, "refs/pull/8/head", mine, "There")
	w.hub.Change(func() { pull.Pull.HeadSHA = last })
	w.finish(w.start(true), "1 imported")
	fixture.Equal(t, fmt.Sprint(w.issue("api", 8).Merged(), " ", w.folder("api").Git("rev-parse", "refs/pull/8/head")), "true "+last)
}

func TestAnEditOfImportedTextTellsOnlyThoseItAdds(t *testing.T) {
	w := newWorld(t)
	w.User("bob", "acme")
	cy, source := w.User("cy", "acme"), w.hub.Add(tracker(t))
	source.Issues[0].Body = "Ask @bob"
	w.finish(w.start(false), "1 imported")
	fixture.Must(w.Issues.Edit(t.Context(), w.repo("api"), 1, issues.Edit{Body: new("Ask @bob and @cy")}))(t)
	fixture.Equal(t, w.lines(`SELECT payload->>'mentioned' FROM domain_events WHERE kind = '`+string(events.IssueEdited)+`'`), fmt.Sprint([]int64{cy.ID()}))
}
