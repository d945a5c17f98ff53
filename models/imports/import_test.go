package imports_test

import (
	"crypto/sha256"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"forge/models"
	"forge/models/imports"
	"forge/models/issues"
	"forge/models/issues/query"
	"forge/models/issues/search"
	"forge/models/platform/collect"
	"forge/models/platform/paging"
	"forge/models/repos/lfs"
	"forge/test/fixture"
	"forge/test/githubtest"
	"forge/test/gittest"
)

func TestAnOrganizationOf250RepositoriesComesOverWhole(t *testing.T) {
	w := newWorld(t)
	code := withFiles(t, "main")
	grow(code, "refs/heads/develop", "main", "Develop")
	grow(code, "refs/heads/fix/ünï", "main", "Fix")
	code.Git("tag", "-a", "-m", "First", "v1", "main")
	code.Git("tag", "light", "develop")
	assets := &githubtest.Repo{Name: "assets", Visibility: "private", Archived: true}
	assets.Git = withFiles(t, "main", gittest.File{Path: "logo.psd", Content: assets.StoreLFS("layers")}, gittest.File{Path: "lost.psd", Content: githubtest.Pointer("lost")})
	special := []*githubtest.Repo{
		{Name: "api", Git: code, Description: "The API", Topics: []string{"rest", "go"}},
		{Name: "flow", Git: code, DefaultBranch: "develop"},
		{Name: "secret", Git: code, Visibility: "private"},
		{Name: "inner", Git: code, Visibility: "internal"},
		{Name: ".github", Git: code},
		assets,
	}
	for _, repo := range append(special, &githubtest.Repo{Name: "people"}, &githubtest.Repo{Name: "taken", Git: code}) {
		w.hub.Add(repo)
	}
	for i := range 242 {
		w.hub.Add(&githubtest.Repo{Name: fmt.Sprint("empty-", i)})
	}
	taken := w.PublicRepo(w.ada, "acme/TAKEN")
	w.Exec(`DELETE FROM domain_events`)

	started := w.start(false)
	w.stepInParallel()
	entries := w.finish(started, "249 imported, 1 skipped")
	for _, source := range special {
		repo := w.repo(source.Name)
		fixture.Equal(t, w.folder(source.Name).Git("for-each-ref"), source.Git.Git("for-each-ref"))
		fixture.Equal(t, w.folder(source.Name).Git("symbolic-ref", "--short", "HEAD"), repo.DefaultBranch)
		fixture.Equal(t, fmt.Sprint(repo.Private, repo.Archived(), repo.Description), fmt.Sprint(source.Visibility != "", source.Archived, source.Description))
		fixture.Equal(t, repo.SourceURL, w.hub.URL+"/octo/"+source.Name)
	}
	w.folder("api").Git("fsck", "--strict")
	fixture.Equal(t, w.repo("flow").DefaultBranch+w.repo("api").DefaultBranch+w.repo("empty-7").DefaultBranch, "developmain")
	fixture.Equal(t, fmt.Sprint(w.repo("api").Topics), "[go rest]")
	fixture.Equal(t, entries["api"].Progress.Counts(), "3 branches, 2 tags")
	fixture.Equal(t, entries["people"].Repo, "acme/people-repo")
	w.says(notes(entries["people"]), `"people" is reserved`)
	w.says(entries["taken"].Reason, "already has a repository")
	fixture.Equal(t, fixture.Must(w.Git.Repo(taken.ID).Empty(t.Context()))(t), true)

	content := fixture.Must(w.LFS.Open(t.Context(), w.repo("assets"), lfs.Object{OID: fmt.Sprintf("%x", sha256.Sum256([]byte("layers"))), Size: 6}))(t)
	defer content.Close()
	fixture.Equal(t, string(fixture.Must(io.ReadAll(content))(t)), "layers")
	w.says(notes(entries["assets"]), "does not have the LFS object")
	fixture.Equal(t, w.lines(`SELECT DISTINCT kind FROM domain_events ORDER BY 1`), "import.step|repo.measure")
	fixture.Equal(t, w.Count("repo_watches"), 1)
}

// tracker is a repository with each sort of issue, pull request and comment.
func tracker(t *testing.T) *githubtest.Repo {
	code, day := withFiles(t, "main"), githubtest.Day
	base := code.Git("rev-parse", "main")
	fix, merged := grow(code, "refs/heads/fix", "main", "Fix"), grow(code, "refs/pull/9/head", "main", "Fixes #1")
	code.Git("update-ref", "refs/pull/8/head", fix)
	code.Git("update-ref", "refs/heads/main", merged)
	bug, docs := &githubtest.Label{ID: 1, Name: "bug", Color: "D73A4A", Description: new("Broken")}, &githubtest.Label{ID: 2, Name: "docs", Color: "0075ca"}
	first := &githubtest.Milestone{Number: 1, Title: "v1", State: "closed", DueOn: new(day(9)), CreatedAt: day(0), UpdatedAt: day(8), ClosedAt: new(day(8))}
	return &githubtest.Repo{
		Name: "api", Git: code, Labels: []*githubtest.Label{bug, docs}, Milestones: []*githubtest.Milestone{first},
		Issues: []*githubtest.Issue{
			{Number: 1, Title: "Crash", Body: "See #5, octo/api#8 and `octo/api#9`, @ada \x00", Author: "ada", Created: day(1), Labels: []*githubtest.Label{bug, docs}},
			{Number: 5, Title: strings.Repeat("long ", 100), Created: day(2), Closed: day(3), StateReason: "not_planned", LockReason: "too heated", Milestone: first},
			{Number: 8, Title: "Fix", Author: "mona", Created: day(4), Pull: &githubtest.Pull{Head: "fix", HeadSHA: fix, Base: "main", BaseSHA: base, Draft: true}},
			{Number: 9, Title: "Patch", Author: "ghost", Created: day(5), Closed: day(6), Pull: &githubtest.Pull{
				Head: "main", HeadSHA: merged, Base: "main", BaseSHA: base, Fork: "hubot", Merged: true,
			}},
		},
		Comments: []*githubtest.Comment{
			{ID: 1, Number: 1, Author: "mona", Body: "A zeppelin", Created: day(7)},
			{ID: 2, Number: 1, Body: "Me too", Created: day(8)},
			{ID: 3, Number: 8, Author: "ada", Body: "Thanks", Created: day(9)},
			{ID: 1, Number: 8, Author: "ada", Body: "Why?", Created: day(10), Path: "README.md", Line: 1, Commit: fix, ReviewID: 7},
			{ID: 2, Number: 8, Author: "mona", Body: "Because", Created: day(11), Path: "README.md", Line: 1, Commit: fix, ReviewID: 8, ReplyTo: 1},
		},
	}
}

func TestIssuesAndPullRequestsKeepTheirNumbersTimesAndAuthors(t *testing.T) {
	w, day := newWorld(t), githubtest.Day
	source := w.hub.Add(tracker(t))
	off := tracker(t)
	off.Name, off.IssuesOff = "quiet", true
	w.hub.Add(off)
	w.Exec(`DELETE FROM domain_events`)
	started := w.start(false)
	w.stepUntil(func() bool { return w.Count("repos") == 2 })
	fixture.Equal(t, w.lines(`SELECT DISTINCT last_number::text FROM repo_issue_counter`), "9")

	entries := w.finish(started, "2 imported")
	fixture.Equal(t, entries["api"].Progress.Counts()+notes(entries["api"]), "2 branches, 2 issues, 2 pull requests, 5 comments")
	fixture.Equal(t, entries["quiet"].Progress.Counts(), "2 branches, 2 pull requests, 3 comments")
	fixture.Equal(t, w.folder("api").Git("for-each-ref"), source.Git.Git("for-each-ref"))
	fixture.Equal(t, w.lines(`SELECT DISTINCT kind FROM domain_events ORDER BY 1`), "import.step|repo.measure")

	repo, crash, spam := w.repo("api"), w.issue("api", 1), w.issue("api", 5)
	fixture.Equal(t, fmt.Sprint(repo.OpenIssues, repo.ClosedIssues, repo.OpenPulls, repo.ClosedPulls), "1 1 1 1")
	fixture.Equal(t, crash.Author, models.Person{Login: "ada", Imported: true})
	fixture.Equal(t, fmt.Sprint(crash.State, crash.Comments, crash.CreatedAt.UTC(), len(crash.Labels), crash.Labels[0].Color), fmt.Sprint(models.Open, 2, day(1), 2, "d73a4a"))
	w.says(w.bodyHTML("api", crash.Number), `/acme/api/issues/5"`, `/acme/api/issues/8"`, "<code>octo/api#9</code>")
	fixture.Equal(t, spam.Author, models.Ghost())
	fixture.Equal(t, fmt.Sprint(spam.Title, spam.StateReason, spam.Locked, spam.LockReason, spam.ClosedAt.UTC(), spam.UpdatedAt.UTC(), spam.Milestone.Title, spam.Milestone.DueOn.Day()),
		fmt.Sprint(source.Issues[1].Title, models.NotPlanned, true, "too_heated", day(3), day(3), "v1", 10))
	timeline := fixture.Must(w.Issues.Timeline(t.Context(), repo, crash, issues.TimelinePage{}))(t).Items
	fixture.Equal(t, fmt.Sprint(len(timeline), timeline[0].Actor.Login, timeline[0].CreatedAt.UTC(), timeline[1].Actor.Login), fmt.Sprint(2, "mona", day(7), "ghost"))
	words := fixture.Must(w.Issues.Query(t.Context(), search.In(repo), issues.Filter{Search: "zeppelin"}))(t)
	fixture.Equal(t, len(fixture.Must(w.Issues.List(t.Context(), search.In(repo), words, paging.Page{}))(t).Items), 1)

	open, merged := fixture.Must(w.Pulls.Get(t.Context(), repo, 8))(t), fixture.Must(w.Pulls.Get(t.Context(), repo, 9))(t)
	fixture.Equal(t, fmt.Sprint(open.Draft, open.HeadRepoID, open.HeadBranch, open.Commits), fmt.Sprint(true, repo.ID, "fix", 1))
	fixture.Equal(t, fmt.Sprint(merged.Merged(), merged.HeadRepoID, merged.HeadBranch, merged.Commits, merged.Author), fmt.Sprint(true, 0, "hubot:main", 1, models.Ghost()))
	head := fixture.Must(w.REST.PullRequests(t.Context(), repo, []models.Issue{*merged.Issue}))(t)[0].Head
	fixture.Equal(t, head.Label+" "+head.Ref+" "+head.User.Login, "hubot:main main hubot")
	for head, want := range map[string]int{"main": 1, "HUBOT:main": 1, "ada:main": 0, "hubot:fix": 0, "acme:fix": 1} {
		found := fixture.Must(w.Issues.List(t.Context(), search.In(repo), query.Query{}.Set(query.Head, head), paging.Page{}))(t)
		fixture.Equal(t, fmt.Sprint(head, len(found.Items)), fmt.Sprint(head, want))
	}
	threads := fixture.Must(w.Pulls.Discussion(t.Context(), repo, open))(t).Threads
	fixture.Equal(t, fmt.Sprint(len(threads), threads[0].Outdated, len(threads[0].Comments)), "1 false 2")
	w.says(threads[0].Comments[1].HTML, "Because")
	fixture.Equal(t, fixture.Must(w.Issues.Create(t.Context(), repo, issues.NewIssue{Title: "Next"}))(t).Number, 10)

	bob := w.User("bob", "acme")
	w.User("eve", "other")
	fixture.Refused(t, w.Imports.MapLogin(t.Context(), w.org, "ada", "eve"), models.CodeInvalid, "no member named")
	fixture.Refused(t, w.Imports.MapLogin(t.Context(), w.org, "nobody", "bob"), models.CodeInvalid, "nothing by")
	fixture.OK(t, w.Imports.MapLogin(t.Context(), w.org, "ADA", "@bob"))
	fixture.Equal(t, w.issue("api", 1).Author.ID, bob.ID())
	w.hub.Change(func() {
		source.Comments = append(source.Comments, &githubtest.Comment{ID: 4, Number: 1, Author: "ada", Body: "Later", Created: day(20)})
	})
	w.finish(w.start(true), "2 imported")
	fixture.Equal(t, w.Count("issue_comments WHERE body = 'Later' AND author_id = ?", bob.ID()), 1)
	fixture.OK(t, w.Imports.MapLogin(t.Context(), w.org, "ada", ""))
	fixture.Equal(t, w.Count("issue_comments WHERE author_id IS NOT NULL"), 0)
}

func TestACommentKeepsTheTimeOfItsLastEdit(t *testing.T) {
	w, day := newWorld(t), githubtest.Day
	source := w.hub.Add(tracker(t))
	expect := func(sync bool, want ...time.Time) {
		t.Helper()
		w.finish(w.start(sync), "1 imported")
		fixture.Equal(t, w.lines(`SELECT to_char(edited_at, 'YYYY-MM-DD') FROM issue_comments WHERE edited_at IS NOT NULL ORDER BY edited_at`),
			strings.Join(collect.Map(want, func(at time.Time) string { return at.Format(time.DateOnly) }), "|"))
	}
	w.hub.Change(func() { source.Comments[0].Edited, source.Comments[3].Edited = day(12), day(13) })
	expect(false, day(12))
	w.hub.Change(func() {
		source.Comments[1].Body, source.Comments[1].Edited = "Me three", day(14)
		source.Comments[3].Body, source.Comments[3].Edited = "Why not?", day(15)
	})
	expect(true, day(12), day(14), day(15))
}

func TestAPullRequestWhoseCommitsAreGoneHasAnEmptyDiff(t *testing.T) {
	w, gone := newWorld(t), strings.Repeat("1", 40)
	w.hub.Add(&githubtest.Repo{Name: "api", Git: withFiles(t, "main"), Issues: []*githubtest.Issue{{
		Number: 1, Title: "Old", Created: githubtest.Day(1), Pull: &githubtest.Pull{Head: "fix", HeadSHA: gone, Base: "deleted", BaseSHA: gone, Fork: "hubot"},
	}}})
	w.says(notes(w.finish(w.start(false), "1 imported")["api"]), "The commits of pull request #1 were not there")
	repo := w.repo("api")
	pull := fixture.Must(w.Pulls.Get(t.Context(), repo, 1))(t)
	fixture.Equal(t, len(fixture.Must(w.Pulls.Diff(t.Context(), repo, pull))(t).Files), 0)
}

func TestWithoutATokenOnlyPublicRepositoriesCome(t *testing.T) {
	w := newWorld(t)
	w.hub.Add((&githubtest.Repo{Name: "open"}).Fill(250, 450))
	w.hub.Add(&githubtest.Repo{Name: "secret", Visibility: "private"})
	entries := w.finish(fixture.Must(w.Imports.Start(t.Context(), w.org, imports.NewImport{From: "github.com/octo"}))(t), "1 imported")
	fixture.Equal(t, entries["open"].Progress.Counts(), "250 issues, 450 comments")
	fixture.Equal(t, w.lines(`SELECT count(*) || ' ' || sum(comments) FROM issues`), "250 450")
	fixture.Equal(t, w.hub.Requests(), 8+3+5) // a request for each hundred, and eight whatever the size
}

func TestAListOfCommentsGoesOnWhereGitHubCutsItOff(t *testing.T) {
	w := newWorld(t)
	source := w.hub.Add((&githubtest.Repo{Name: "api", PullsOff: true}).Fill(2, 350))
	source.Comments[7].Edited, source.Comments[200].Created = githubtest.Day(99), source.Comments[199].Created
	w.hub.Change(func() { w.hub.CommentPages = 2 })
	started := w.start(false)
	w.stepUntil(func() bool { return w.Count("issue_comments") == 100 })
	w.Exec(`UPDATE import_entries SET progress = jsonb_set(progress, '{pages}', '249')`)
	fixture.Equal(t, w.finish(started, "1 imported")["api"].Progress.Counts(), "2 issues, 350 comments")
	fixture.Equal(t, w.lines(`SELECT count(*) || ' ' || count(DISTINCT body) FROM issue_comments`), "350 350")
}

func TestAssigneesFollowTheMappingOfLogins(t *testing.T) {
	w := newWorld(t)
	source := w.hub.Add((&githubtest.Repo{Name: "api"}).Fill(4, 0))
	assign := func(lists ...[]string) {
		w.hub.Change(func() {
			for i, logins := range lists {
				source.Issues[i].Assignees = logins
			}
		})
		w.finish(w.start(true), "1 imported")
	}
	expect := func(want string) {
		t.Helper()
		fixture.Equal(t, w.lines(`SELECT number || login FROM issue_assignees JOIN issues i ON i.id = issue_id JOIN users u ON u.id = user_id ORDER BY 1`), want)
	}
	mona := []string{"Mona"}
	assign([]string{"Mona", "ada", "ghost"}, mona, mona)
	expect("")
	fixture.Must(w.Issues.Triage(t.Context(), w.repo("api"), []int64{3}, issues.Triage{AddAssignees: []string{"ada"}}))(t)
	fixture.OK(t, w.Imports.MapLogin(t.Context(), w.org, "mona", "ada"))
	expect("1ada|2ada|3ada")

	fixture.Must(w.Issues.Triage(t.Context(), w.repo("api"), []int64{2}, issues.Triage{RemoveAssignees: []string{"ada"}}))(t)
	fixture.OK(t, w.Imports.MapLogin(t.Context(), w.org, "mona", "ada"))
	assign(nil, mona, nil, mona)
	expect("3ada|4ada")

	w.User("bob", "acme")
	fixture.OK(t, w.Imports.MapLogin(t.Context(), w.org, "mona", "bob"))
	expect("2bob|3ada|4bob")
	fixture.OK(t, w.Imports.MapLogin(t.Context(), w.org, "mona", ""))
	expect("3ada")
}

func TestOneRepositoryComesFromAnyHost(t *testing.T) {
	w := newWorld(t)
	source := w.hub.Add(&githubtest.Repo{Name: "api", Visibility: "private", Git: withFiles(t, "alpha")})
	grow(source.Git, "refs/heads/trunk", "alpha", "More")
	source.Git.Git("symbolic-ref", "HEAD", "refs/heads/trunk")
	// A host name exercises the code that pins git to the address that was checked.
	typed := imports.NewImport{From: strings.Replace(w.hub.CloneURL(source), "127.0.0.1", "localhost", 1)}
	start := func(name string) (*imports.Import, error) {
		return w.Imports.StartRepo(t.Context(), w.org.AsOwner(), name, false, typed)
	}
	fixture.Refused(t, fixture.Err(start("copy")), models.CodeInvalid, "If it is private, give a token")
	typed.Token = "wrong"
	fixture.Refused(t, fixture.Err(start("copy")), models.CodeInvalid, "refuses the token")
	typed.Token = w.hub.Token
	w.PublicRepo(w.ada, "acme/taken")
	fixture.Refused(t, fixture.Err(start("taken")), models.CodeConflict, "already has a repository")

	w.finish(fixture.Must(start("copy"))(t), "1 imported")
	fixture.Equal(t, w.folder("copy").Git("for-each-ref"), source.Git.Git("for-each-ref"))
	fixture.Equal(t, fmt.Sprint(w.repo("copy").DefaultBranch, w.repo("copy").Private), fmt.Sprint("trunk", true))
	fixture.Refused(t, fixture.Err(start("copy")), models.CodeConflict, "imported before")
	grow(source.Git, "refs/heads/trunk", "trunk", "Yet more")
	typed.Sync = true
	w.finish(fixture.Must(start("copy"))(t), "1 imported")
	fixture.Equal(t, w.folder("copy").Git("for-each-ref"), source.Git.Git("for-each-ref"))
}
