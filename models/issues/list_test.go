package issues_test

import (
	"fmt"
	"strings"
	"testing"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/issues/milestones"
	"forge/models/issues/query"
	"forge/models/issues/search"
	"forge/models/platform/paging"
	"forge/test/fixture"
)

func TestWordsInAnyScript(t *testing.T) {
	w := newWorld(t)
	w.open(w.api, "ERR_CONN_RESET at 100% CPU", "Calling foo(a_b) from C++ gives a \"NullPointerException\"")
	w.open(w.api, "1000 connections reset", "axb in C, with foo and std::vector\npanic: out of\nmemory")
	w.open(w.api, "ログイン画面で検索できない", "ＵＴＦ８の問題 🐛")
	w.open(w.api, "Straße ΟΔΟΣ Ошибка", "cafe\u0301 로그인이 بالعربية don't what? $1 back\\slash "+strings.Repeat("x", 100)+"y")
	w.comment(w.api, 2, "A zeppelin crashes")
	for typed, want := range map[string]string{
		"ERR_CONN_RESET": "1", "conn_reset": "1", "reset": "2 1", "conn": "2 1", "err_conn_refused": "",
		"100%": "1", "a_b": "1", "C++": "1", "foo(": "1", `"`: "1", "%": "1", "pointer": "1", "nullpointerexception": "1",
		"std::vector": "2", "panic:": "2", `"out of memory"`: "2", `"memory of out"`: "", `"reset axb"`: "",
		"CRASH": "2", "zeppelin vector": "2", "zeppelin cpu": "", "foo -zeppelin": "1", "-foo": "4 3",
		"検索": "3", "画面で検索": "3", "検": "3", "い": "3", "索検": "", "ﾛｸﾞｲﾝ": "3", "utf8": "3", "8の問題": "3", "🐛": "3",
		"straße": "4", "οδος": "4", "ОШИБК": "4", "café": "4", "로그인": "4", "عربية": "4", "don't": "4", "what?": "4", "$1": "4", `back\slash`: "4",
		strings.Repeat("x", 100) + "y": "4", strings.Repeat("x", 100) + "z": "", "':* | !": "",
	} {
		w.finds(w.outside, typed, want)
	}
}

func TestQualifiers(t *testing.T) {
	w := newWorld(t)
	fixture.Must(w.Milestones.Create(w.ctx, w.api, milestones.Fields{Title: new("Big one")}))(t)
	w.open(w.api, "a", "@eve")
	w.open(w.outside, "b", "")
	for range 4 {
		w.open(w.api, "c", "")
	}
	w.sort(w.api, 3, issues.Triage{AddLabels: []string{"question"}})
	w.sort(w.api, 2, issues.Triage{AddLabels: []string{"bug"}, AddAssignees: []string{"ada"}, Milestone: new("Big one")})
	w.sort(w.api, 1, issues.Triage{AddLabels: []string{"bug", "question"}})
	w.comment(w.outside, 3, "d")
	w.close(w.api, 4, 6)
	w.Exec(`UPDATE issues SET created_at = '2020-01-01 23:00Z'::timestamptz + number * interval '1 day', locked = number = 3,
		kind = CASE WHEN number > 4 THEN 'pr' ELSE kind END, draft = number = 5, merged_at = CASE number WHEN 6 THEN now() END`)
	for typed, want := range map[string]string{
		"": "5 3 2 1", "is:closed": "6 4", "-is:open is:issue": "4", "is:open is:closed": "", "is:open is:closed c": "", "is:pr": "5", "is:locked": "3",
		"is:merged": "6", "is:draft": "5", "-is:draft -is:locked": "2 1", "label:bug": "2 1", "label:bug label:question": "1",
		"label:bug,question": "3 2 1", "-label:bug": "5 3", "no:label": "5", "-no:label": "3 2 1", "no:assignee": "5 3 1",
		"no:milestone": "5 3 1", `milestone:"big one"`: "2", `-milestone:"big one"`: "5 3 1", "author:@me": "2", "author:@ADA": "5 3 1",
		"author:ada,eve": "5 3 2 1", "assignee:ada": "2", "-assignee:ada": "5 3 1",
		"mentions:@me": "1", "involves:eve": "3 2 1", "-involves:@me": "5", "repo:acme/api": "5 3 2 1", "repo:acme/secret": "", "-org:acme": "",
		"created:2020-01-03": "2", "created:>2020-01-03": "5 3", "created:<2020-01-03": "1", "-created:2020-01-03..2020-01-04": "5 1",
		"updated:<2020-06-01": "", "sort:created-asc": "1 2 3 5", "is:issue sort:updated": "3 1 2", "sort:comments": "3 5 2 1",
		"label:question sort:created-asc": "1 3", "label:question sort:comments-asc": "1 3",
		"a OR b": "2 1", "label:bug a OR c": "1", "is:locked OR is:merged": "6 3", "#2 OR -label:bug": "5 3 2", "repo:acme/api OR #9": "5 3 2 1",
		"is:pr OR created:2020-01-03..2020-01-04": "5 3 2", "author:ghost": "", "user:@me": "", "d in:comments": "3", "d in:title,body": "",
	} {
		w.finds(w.outside, typed, want)
	}
	scope := search.In(w.outside)
	fixture.Refused(t, fixture.Err(w.Issues.Reopen(w.ctx, w.api, []int64{6}, issues.NewComment{})), models.CodeConflict, "was merged")
	fixture.Refused(t, fixture.Err(w.Issues.List(w.ctx, search.Everywhere(access.Actor{}), fixture.Must(query.Parse("author:@me"))(t), paging.Page{})), models.CodeUnauthenticated, "Sign in")
	fixture.Refused(t, fixture.Err(w.Issues.Query(w.ctx, scope, issues.Filter{State: "done"})), models.CodeInvalid, "open, closed or all")
	fixture.Equal(t, fixture.Must(w.Issues.Query(w.ctx, scope, issues.Filter{
		Search: "is:open crash", Kind: models.KindIssue, State: "Closed", Labels: []string{"bug,question", ""}, Author: "@Ada", Milestone: "Big one",
	}))(t).String(), `is:issue is:closed crash label:bug label:question author:Ada milestone:"Big one"`)
	fixture.Equal(t, fixture.Must(w.Issues.Query(w.ctx, scope, issues.Filter{Search: "is:closed", State: "all"}))(t).String(), "is:closed")
	for _, typed := range []string{"", "-zeppelin"} {
		filter := issues.Filter{Search: typed, State: "all"}
		second := w.list(scope, filter, paging.Page{Number: 2, Size: 2})
		fixture.Equal(t, fmt.Sprint(second.Items[0].Number, second.Items[1].Number, second.More, second.Open, second.Closed), "4 3 true 4 2")
		fixture.Equal(t, len(w.list(scope, filter, paging.Page{Number: 1 << 60, Size: 1 << 60}).Items), 0)
	}
}

func TestListsAcrossRepositoriesShowOnlyWhatCanBeRead(t *testing.T) {
	w := newWorld(t)
	for _, repo := range []access.Repo{w.api, w.secret, w.PrivateRepo(w.eve, "eve/notes"), w.PublicRepo(w.eve, "elsewhere/site")} {
		fixture.Must(w.Issues.Create(w.ctx, repo, issues.NewIssue{Title: "Crash", Labels: []string{"bug"}}))(t)
	}
	w.Exec("INSERT INTO repo_redirects VALUES (?, 'old', ?)", w.api.OwnerID(), w.api.ID)
	for _, c := range []struct {
		scope       search.Scope
		typed, want string
	}{
		{search.Own(w.ada), "", "acme/secret acme/api"},
		{search.Own(w.eve), "", "elsewhere/site eve/notes"},
		{search.Own(w.User("bob", "acme")), "", "acme/api"},
		{search.Own(w.eve), "org:ACME", "acme/api"},
		{search.Own(w.eve), "repo:acme/secret repo:acme/old repo:eve/notes", "eve/notes acme/api"},
		{search.Own(w.eve), "-repo:eve/notes -repo:no/such", "elsewhere/site"},
		{search.Everywhere(w.ada), "", "elsewhere/site acme/secret acme/api"},
		{search.Everywhere(access.Actor{}), "", "elsewhere/site acme/api"},
	} {
		for _, more := range []string{"", " crash", " label:bug", " no:milestone"} {
			listing := w.list(c.scope, issues.Filter{Search: c.typed + more}, paging.Page{})
			var got []string
			for _, issue := range listing.Items {
				got = append(got, issue.Repo)
			}
			fixture.Equal(t, strings.Join(got, " "), c.want)
			fixture.Equal(t, listing.Open, search.Count{N: len(got)})
		}
	}
}

func TestACommonWordIsFoundAndItsCountCapped(t *testing.T) {
	w := newWorld(t)
	ids := w.ids(`INSERT INTO issues (repo_id, number, title) SELECT ?, n, 'Common' FROM generate_series(1, 3100) n RETURNING id`, w.api.ID)
	texts := make([]search.Text, len(ids))
	for i, id := range ids {
		texts[i] = search.Text{RepoID: w.api.ID, IssueID: id, Title: "Common"}
	}
	texts[4].Body = "rare"
	fixture.OK(t, search.Index(w.ctx, w.DB, texts...))
	w.Exec("ANALYZE")
	w.close(w.api, 3100)
	listing := w.list(search.In(w.api), issues.Filter{Search: "common"}, paging.Page{})
	fixture.Equal(t, fmt.Sprint(listing.Items[0].Number, listing.Open, listing.Closed), "3099 1000+ 1")
	fixture.Equal(t, w.list(search.In(w.As(w.ada, w.api)), issues.Filter{}, paging.Page{}).Open.String(), "3099")
	w.finds(w.api, "common rare", "5")
}

func TestAPlainListIsWhatTheGeneralSearchFinds(t *testing.T) {
	w := newWorld(t)
	w.Exec(`INSERT INTO issues (repo_id, number, title, kind, state, state_reason, closed_at, comments, updated_at, created_at)
		SELECT ?, n, 'Item', CASE WHEN n % 3 = 0 THEN 'pr' ELSE 'issue' END, CASE WHEN n % 4 = 0 THEN 'closed' ELSE 'open' END,
			CASE WHEN n % 4 = 0 THEN 'completed' ELSE '' END, CASE WHEN n % 4 = 0 THEN now() END,
			n * 7 % 5, now() - n * 11 % 13 * interval '1 hour', now() - n * 5 % 17 * interval '1 day' FROM generate_series(1, 60) n`, w.api.ID)
	scope, page := search.In(w.As(w.ada, w.api)), paging.Page{Size: 4}
	for _, narrowed := range []string{"", "is:pr", "is:closed", "is:issue is:open", "-is:issue -is:open"} {
		for _, order := range []string{"created-desc", "created-asc", "updated-desc", "updated-asc", "comments-desc", "comments-asc"} {
			plain := fixture.Must(query.Parse(narrowed + " sort:" + order))(t)
			general := plain.Set(query.Repo, "acme/api")
			_, isPlain := search.AsPlain(scope, plain, page)
			_, alsoPlain := search.AsPlain(scope, general, page)
			got := fixture.Must(w.Issues.List(w.ctx, scope, plain, page))(t)
			fixture.Equal(t, []bool{isPlain, alsoPlain, got.More}, []bool{true, false, true})
			fixture.Equal(t, got, fixture.Must(w.Issues.List(w.ctx, scope, general, page))(t))
		}
	}
}
