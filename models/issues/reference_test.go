package issues_test

import (
	"strings"
	"testing"

	"forge/models"
	"forge/models/access"
	"forge/models/core"
	"forge/models/events"
	"forge/models/issues"
	"forge/models/platform/paging"
	"forge/test/fixture"
)

func TestATextRefersOnce(t *testing.T) {
	w := newWorld(t, func(c *core.Config) { c.Limits.ReferencesPerText = 5 })
	for range 4 {
		w.open(w.api, "Target", "")
	}
	updated := w.get(w.api, 1).UpdatedAt
	source := w.open(w.outside, "Like GH-4", "Fixes #1, #5, #77, `#2` and https://forge.test/ACME/api/issues/1#top")
	w.comment(w.outside, source, "#1 again, #71 #72 #73 #74 and, past the limit, #3")
	fixture.Must(w.Issues.Edit(w.ctx, w.outside, source, issues.Edit{Body: new("#1 and #2")}))(t)
	for _, target := range []int64{1, 2, 4} {
		w.shows(w.api, target, "eve referenced acme/api#5")
	}
	w.shows(w.api, 3)
	fixture.Equal(t, w.Count("issue_references"), 3)
	fixture.Equal(t, w.get(w.api, 1).UpdatedAt, updated)
	fixture.Equal(t, w.get(w.api, 1).State, models.Open)

	w.Exec("UPDATE orgs SET slug = 'apex' WHERE slug = 'acme'")
	w.open(w.PublicRepo(w.eve, "elsewhere/site"), "Across", "By its former name, acme/api#3")
	w.shows(w.api, 3, "eve referenced elsewhere/site#1")
}

func TestAPrivateSourceShowsNothing(t *testing.T) {
	w := newWorld(t)
	w.open(w.api, "Public", "")
	w.open(w.secret, "Launch plan", "Needs acme/api#1")
	w.open(w.outside, "Guess", "acme/secret#1")
	w.shows(w.secret, 1)
	fixture.Equal(t, w.html(w.api, 2), strings.ReplaceAll(fixture.Must(w.Issues.Preview(w.outside, "acme/absent#1"))(t), "absent", "secret"))
	fixture.Refused(t, fixture.Err(w.Issues.Close(w.ctx, w.outside, []int64{2}, issues.Closing{DuplicateOf: "acme/secret#1"})), models.CodeInvalid, "no issue acme/secret#1")
	fixture.Refused(t, fixture.Err(w.Issues.Close(w.ctx, w.api, []int64{2}, issues.Closing{DuplicateOf: "2"})), models.CodeInvalid, "of itself")

	fixture.Must(w.Issues.Close(w.ctx, w.api, []int64{1}, issues.Closing{DuplicateOf: "acme/secret#1"}))(t)
	w.shows(w.api, 1, "ada referenced acme/secret#1", "ada closed duplicate acme/secret#1")
	w.shows(w.outside, 1, "ada closed duplicate")
	w.shows(w.As(access.Actor{}, w.api), 1, "ada closed duplicate")
	fixture.Equal(t, fixture.Must(w.Issues.Timeline(w.ctx, w.outside, w.get(w.outside, 1), issues.TimelinePage{Page: paging.Page{Size: 1}}))(t).More, false)

	w.Grant(w.secret, w.eve, models.RoleRead)
	fixture.Equal(t, w.entries(w.outside, 1)[0].Source.Title, "Launch plan")
	w.Exec("UPDATE repos SET deleted_at = now() WHERE id = ?", w.secret.ID)
	w.shows(w.api, 1, "ada closed duplicate")
}

func TestMentionsReachReadersOnce(t *testing.T) {
	w := newWorld(t)
	bob, cy, sam := w.User("bob", "acme"), w.User("cy", "acme"), w.User("sam", "acme")
	for _, reader := range []access.Actor{bob, cy, sam} {
		w.Grant(w.secret, reader, models.RoleRead)
	}
	w.Exec("UPDATE users SET suspended_at = now() WHERE login = 'sam'")
	w.Exec(`INSERT INTO teams (id, org_id, slug, parent_id, secret) VALUES (1, ?0, 'web', NULL, false), (2, ?0, 'css', 1, false), (3, ?0, 'red', NULL, true);
		INSERT INTO team_members VALUES (1, ?1), (2, ?2), (3, ?2)`, w.api.OwnerOrgID, bob.ID(), cy.ID())

	w.open(w.secret, "Hi", "@BOB @eve @sam @nobody `@cy` @acme")
	fixture.Equal(t, w.announced(events.IssueOpened)[0].Mentioned, []int64{bob.ID()})
	fixture.Must(w.Issues.Edit(w.ctx, w.secret, 1, issues.Edit{Body: new("@bob and @cy")}))(t)
	fixture.Equal(t, w.announced(events.IssueEdited)[0].Mentioned, []int64{cy.ID()})
	w.finds(w.secret, "mentions:cy", "1")
	fixture.Must(w.Issues.Edit(w.ctx, w.secret, 1, issues.Edit{Body: new("@bob")}))(t)
	w.finds(w.secret, "mentions:cy", "")

	w.open(w.api, "Teams", "")
	w.comment(w.api, 1, "@acme/Web")
	w.comment(w.outside, 1, "@acme/web")
	w.comment(w.As(bob, w.api), 1, "@acme/red")
	w.comment(w.api, 1, "@acme/red")
	var got [][]int64
	for _, payload := range w.announced(events.CommentCreated) {
		got = append(got, payload.Mentioned)
	}
	fixture.Equal(t, got, [][]int64{{bob.ID(), cy.ID()}, nil, nil, {cy.ID()}})
}

func TestSuggestions(t *testing.T) {
	w := newWorld(t)
	w.User("hidden", "acme")
	w.Grant(w.api, w.User("trevor", "third"), models.RoleTriage)
	w.Exec("UPDATE org_members SET hidden = true WHERE user_id = (SELECT id FROM users WHERE login = 'hidden')")
	w.Exec("INSERT INTO teams (org_id, slug) VALUES (?, 'dev')", w.api.OwnerOrgID)
	w.open(w.outside, "100% broken", "in the zeppelin")
	w.open(w.api, "Slow", "")
	logins := func(people []models.Person, err error) (all []string) {
		fixture.OK(t, err)
		for _, person := range people {
			all = append(all, person.Login)
		}
		return all
	}
	fixture.Equal(t, logins(w.Issues.SuggestMentions(w.ctx, w.api, 1, "")), []string{"eve", "ada", "hidden", "trevor", "acme/dev"})
	fixture.Equal(t, logins(w.Issues.SuggestMentions(w.ctx, w.api, 1, "@EV")), []string{"eve", "trevor", "acme/dev"})
	fixture.Equal(t, logins(w.Issues.SuggestMentions(w.ctx, w.api, 1, "%")), nil)
	fixture.Equal(t, logins(w.Issues.SuggestMentions(w.ctx, w.outside, 0, "")), []string{"ada"})
	fixture.Equal(t, logins(w.Issues.SuggestMentions(w.ctx, w.secret, 0, "")), []string{"ada", "acme/dev"})
	fixture.Equal(t, logins(w.Issues.Assignable(w.ctx, w.api, 1)), []string{"ada", "eve", "trevor"})
	fixture.Equal(t, logins(w.Issues.Assignable(w.ctx, w.api, 0)), []string{"ada", "trevor"})

	for typed, want := range map[string][]int64{"": {2, 1}, "#2": {2}, "1": {1}, "0%": {1}, "slo": {2}, "zepp": {1}, "\x00": nil} {
		var got []int64
		for _, issue := range fixture.Must(w.Issues.SuggestIssues(w.ctx, w.outside, typed))(t) {
			got = append(got, issue.Number)
		}
		fixture.Equal(t, got, want)
	}
}
