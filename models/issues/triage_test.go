package issues_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"forge/models"
	"forge/models/issues"
	"forge/models/issues/labels"
	"forge/models/issues/milestones"
	"forge/models/issues/search"
	"forge/models/platform/paging"
	"forge/test/fixture"
)

func TestLabelsOfAnyNameCanBeUsedAndFilteredBy(t *testing.T) {
	w := newWorld(t)
	fixture.Equal(t, len(fixture.Must(w.Labels.List(w.ctx, w.outside))(t)), 9)
	for i, c := range []struct{ name, typedColor, color, search string }{
		{"needs info", "#D73A4A", "d73a4a", `label:"Needs Info"`},
		{"bug,question", " d73a4a ", "d73a4a", `label:"bug,question"`},
		{"area: web", "#f00", "ff0000", `label:"area: web"`},
		{"🐛", "F00", "ff0000", `label:🐛`},
		{"Übel 100%?", "000", "000000", `label:"übel 100%?"`},
	} {
		fixture.Equal(t, fixture.Must(w.Labels.Create(w.ctx, w.api, labels.Fields{Name: &c.name, Color: &c.typedColor}))(t).Color, c.color)
		number := w.open(w.api, "Labelled", "")
		w.sort(w.api, number, issues.Triage{AddLabels: []string{strings.ToUpper(c.name)}})
		w.shows(w.api, number, "ada labeled "+c.name)
		w.finds(w.api, c.search, fmt.Sprint(i+1))
		w.finds(w.api, c.search+" sort:updated", fmt.Sprint(i+1))
		fixture.Equal(t, w.list(search.In(w.api), issues.Filter{Labels: []string{c.name}}, paging.Page{}).Open.N, 1)
	}
	fixture.Equal(t, len(fixture.Must(w.Labels.Create(w.ctx, w.api, labels.Fields{Name: new("plain")}))(t).Color), 6)
	fixture.Refused(t, fixture.Err(w.Labels.Create(w.ctx, w.api, labels.Fields{Name: new(" BUG")})), models.CodeConflict, `already has a label "bug"`)
	fixture.Refused(t, fixture.Err(w.Labels.Create(w.ctx, w.api, labels.Fields{Name: new("x"), Color: new("red")})), models.CodeInvalid, "not a colour")
	fixture.Refused(t, fixture.Err(w.Labels.Create(w.ctx, w.api, labels.Fields{})), models.CodeInvalid, "name is required")

	bug := fixture.Must(w.Labels.Find(w.ctx, w.api, "Bug"))(t)
	fixture.Equal(t, fixture.Must(w.Labels.Update(w.ctx, w.api, bug.ID, labels.Fields{Name: new("Bug")}))(t).Color, "d73a4a")
	fixture.Refused(t, fixture.Err(w.Labels.Delete(w.ctx, w.secret, bug.ID)), models.CodeNotFound, "no such label")
}

func TestMilestones(t *testing.T) {
	w := newWorld(t)
	create := func(title, due string) (*models.Milestone, error) {
		return w.Milestones.Create(w.ctx, w.api, milestones.Fields{Title: &title, Due: &due})
	}
	titles := func(state models.State) (all []string) {
		for _, milestone := range fixture.Must(w.Milestones.List(w.ctx, w.outside, state, paging.Page{}))(t).Items {
			all = append(all, milestone.Title)
		}
		return all
	}
	fixture.Must(create("someday", ""))(t)
	v2, v1 := fixture.Must(create("v2", "2027-04-01"))(t), fixture.Must(create("v1", "March 1, 2027"))(t)
	fixture.Refused(t, fixture.Err(create("V1", "")), models.CodeConflict, "already has a milestone")
	fixture.Refused(t, fixture.Err(create("v3", "03/01/2027")), models.CodeInvalid, "03/01/2027")
	fixture.Refused(t, fixture.Err(w.Milestones.Find(w.ctx, w.api, "somday")), models.CodeNotFound, `Did you mean "someday"?`)
	fixture.Equal(t, titles(""), []string{"v1", "v2", "someday"})

	for range 3 {
		w.sort(w.api, w.open(w.api, "Work", ""), issues.Triage{Milestone: new("v1")})
	}
	w.close(w.api, 1, 2)
	v1 = fixture.Must(w.Milestones.Get(w.ctx, w.outside, v1.ID))(t)
	fixture.Equal(t, v1.Percent(), 66)
	fixture.Equal(t, []bool{v1.Overdue(v1.DueOn.Add(35 * time.Hour)), v1.Overdue(v1.DueOn.Add(36 * time.Hour))}, []bool{false, true})
	fixture.Must(w.Milestones.SetState(w.ctx, w.api, v1.ID, models.Closed))(t)
	fixture.Equal(t, [][]string{titles(models.Open), titles(models.Closed)}, [][]string{{"v2", "someday"}, {"v1"}})
	fixture.Equal(t, fixture.Must(w.Milestones.Count(w.ctx, w.api))(t), &milestones.Counts{Open: 2, Closed: 1})
	fixture.Must(w.Milestones.Update(w.ctx, w.api, v2.ID, milestones.Fields{Due: new("")}))(t)
	fixture.Equal(t, fixture.Must(w.Milestones.Find(w.ctx, w.api, "V2"))(t).DueOn.IsZero(), true)
}

func TestTheTimelineOutlivesWhatItNames(t *testing.T) {
	w := newWorld(t)
	v1 := fixture.Must(w.Milestones.Create(w.ctx, w.api, milestones.Fields{Title: new("v1")}))(t)
	fixture.Must(w.Milestones.Create(w.ctx, w.api, milestones.Fields{Title: new("v0")}))(t)
	w.open(w.outside, "Bug", "")
	w.comment(w.outside, 1, "Mine")
	w.sort(w.api, 1, issues.Triage{AddLabels: []string{"question"}, Milestone: new("v0")})
	for range 2 {
		w.sort(w.api, 1, issues.Triage{AddLabels: []string{"bug"}, ReplaceLabels: true, AddAssignees: []string{" @Eve"}, Milestone: new("v1")})
	}
	fixture.Must(w.Labels.Delete(w.ctx, w.api, w.get(w.api, 1).Labels[0].ID))(t)
	fixture.Must(w.Milestones.Delete(w.ctx, w.api, v1.ID))(t)
	w.Exec("UPDATE users SET deleted_at = now() WHERE login = 'eve'")
	w.Exec("INSERT INTO issue_comments (issue_id, imported_author, body) SELECT id, 'ada', '*Imported*' FROM issues")
	w.shows(w.api, 1, "ghost commented Mine", "ada labeled question", "ada milestoned v0", "ada unlabeled question", "ada labeled bug",
		"ada assigned ghost", "ada demilestoned v0", "ada milestoned v1", "ada commented *Imported*")
	issue, imported := w.get(w.api, 1), w.entries(w.api, 1)[8].Comment
	fixture.Equal(t, []models.Person{issue.Author, imported.Author}, []models.Person{models.Ghost(), {Login: "ada", Imported: true}})
	fixture.Equal(t, len(issue.Labels)+len(issue.Assignees) == 0 && issue.Milestone == nil, true)
	fixture.Equal(t, issues.CheckEditComment(w.api, &issue.IssueRow, imported) == nil, false)
	contains(t, imported.HTML, "<em>Imported</em>")
	w.finds(w.api, "no:assignee author:ghost", "1")
}

func TestBulkChangesAreAllOrNothing(t *testing.T) {
	w := newWorld(t)
	w.open(w.outside, "Eve's", "")
	w.open(w.api, "Ada's", "")
	both, sorting := []int64{1, 2}, issues.Triage{AddLabels: []string{"bug"}, AddAssignees: []string{"eve"}}
	fixture.Refused(t, fixture.Err(w.Issues.Triage(w.ctx, w.api, both, sorting)), models.CodeInvalid, "eve cannot be assigned")
	w.shows(w.api, 1)
	w.comment(w.outside, 2, "I can take this")
	w.sort(w.api, 1, sorting)
	results := fixture.Must(w.Issues.Triage(w.ctx, w.api, both, sorting))(t)
	fixture.Equal(t, []bool{results[0].Changed, results[1].Changed}, []bool{false, true})
	w.sort(w.api, 1, issues.Triage{RemoveLabels: []string{"bug", "question"}, ReplaceAssignees: true})
	w.shows(w.api, 1, "ada labeled bug", "ada assigned eve", "ada unlabeled bug", "ada unassigned eve")

	var crowd []string
	for i := range issues.MaxAssignees + 1 {
		crowd = append(crowd, w.Grant(w.api, w.User(fmt.Sprint("dev", i), "acme"), models.RoleTriage).Actor.User.Login)
	}
	fixture.Refused(t, fixture.Err(w.Issues.Triage(w.ctx, w.api, both, issues.Triage{AddAssignees: crowd})), models.CodeTooLarge, "at most 10 assignees")
}

func TestLocksAndPins(t *testing.T) {
	w := newWorld(t)
	for range 6 {
		w.open(w.outside, "Heated", "")
	}
	fixture.Refused(t, fixture.Err(w.Issues.Lock(w.ctx, w.api, []int64{1}, "dull")), models.CodeInvalid, "too heated")
	for range 2 {
		fixture.Must(w.Issues.Lock(w.ctx, w.api, []int64{1}, "Too heated"))(t)
	}
	w.Exec(`INSERT INTO teams (id, org_id, slug) VALUES (1, ?0, 'support');
		INSERT INTO team_members VALUES (1, ?1); INSERT INTO team_repos VALUES (1, ?2, 'triage')`, w.api.OwnerOrgID, w.User("bob", "acme").ID(), w.api.ID)
	fixture.Refused(t, fixture.Err(w.Issues.Comment(w.ctx, w.outside, 1, issues.NewComment{Body: "But"})), models.CodeForbidden, "acme/api#1 is locked")
	w.comment(w.As(w.actor("bob"), w.api), 1, "Through a team")
	fixture.Must(w.Issues.Unlock(w.ctx, w.api, []int64{1, 2}))(t)
	w.shows(w.api, 1, "ada locked too_heated", "bob commented Through a team", "ada unlocked")

	atOnce(6, func(i int) error { return fixture.Err(w.Issues.SetPinned(w.ctx, w.api, []int64{int64(i + 1)}, true)) })
	fixture.Equal(t, len(fixture.Must(w.Issues.Pinned(w.ctx, w.outside))(t)), 3)
	fixture.Must(w.Issues.SetPinned(w.ctx, w.api, []int64{1, 2, 3, 4, 5, 6}, false))(t)
	fixture.Refused(t, fixture.Err(w.Issues.SetPinned(w.ctx, w.api, []int64{1, 2, 3, 4}, true)), models.CodeConflict, "only 3 pinned")
	fixture.Equal(t, len(fixture.Must(w.Issues.Pinned(w.ctx, w.outside))(t)), 0)
}
