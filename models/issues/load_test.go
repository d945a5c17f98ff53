package issues_test

import (
	"testing"

	"forge/models"
	"forge/models/issues"
	"forge/models/issues/milestones"
	"forge/models/issues/query"
	"forge/models/issues/search"
	"forge/models/platform/collect"
	"forge/models/platform/paging"
	"forge/test/fixture"
)

func TestEveryLoaderReturnsTheSameIssue(t *testing.T) {
	w := newWorld(t)
	fixture.Must(w.Milestones.Create(w.ctx, w.api, milestones.Fields{Title: new("v1"), Description: new("First")}))(t)
	typed := issues.NewIssue{Title: "Crash", Body: "Twice", Labels: []string{"bug"}, Assignees: []string{"ada"}, Milestone: "v1"}
	number := fixture.Must(w.Issues.Create(w.ctx, w.api, typed))(t).Number
	fixture.Equal(t, w.Issues.React(w.ctx, w.api, number, 0, "heart", true), nil)

	// Get reads labels from JSON, which changes only the time zone's representation.
	inUTC := func(issue models.Issue) models.Issue {
		issue.Labels[0].CreatedAt = issue.Labels[0].CreatedAt.UTC()
		return issue
	}
	want := inUTC(*w.get(w.api, number))
	fixture.Equal(t, want.Milestone.Description, "First")
	fixture.Equal(t, *fixture.Must(issues.LoadRow(w.ctx, w.DB, want.ID))(t), want.IssueRow)
	for _, scope := range []search.Scope{search.In(w.api), search.Everywhere(w.ada)} {
		listed := fixture.Must(w.Issues.ListWithBodies(w.ctx, scope, query.Query{}, paging.Page{}))(t)
		fixture.Equal(t, inUTC(listed.Items[0]), want)
		summaries := fixture.Must(w.Issues.List(w.ctx, scope, query.Query{}, paging.Page{}))(t)
		fixture.Equal(t, inUTC(models.Issue{IssueSummary: summaries.Items[0]}).IssueSummary, want.IssueSummary)
	}
}

func TestLoadingByIDOmitsIssuesOutOfScope(t *testing.T) {
	w := newWorld(t)
	public, private := w.get(w.api, w.open(w.api, "Public", "")), w.get(w.secret, w.open(w.secret, "Private", ""))
	titles := func(scope search.Scope) []string {
		found := fixture.Must(w.Issues.IssuesByID(w.ctx, scope, []int64{private.ID, 0, public.ID}))(t)
		return collect.Map(found, func(issue models.Issue) string { return issue.Title })
	}
	fixture.Equal(t, titles(search.Everywhere(w.ada)), []string{"Private", "Public"})
	fixture.Equal(t, titles(search.Everywhere(w.eve)), []string{"Public"})
	fixture.Equal(t, titles(search.In(w.api)), []string{"Public"})
}
