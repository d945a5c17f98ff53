package issues_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"forge/models"
	"forge/models/core"
	"forge/models/events"
	"forge/models/issues"
	"forge/models/issues/milestones"
	"forge/models/issues/query"
	"forge/models/issues/search"
	"forge/models/platform/errs"
	"forge/models/platform/paging"
	"forge/test/fixture"
)

func TestAnIssueFromOpeningToReopening(t *testing.T) {
	w := newWorld(t)
	fixture.Must(w.Milestones.Create(w.ctx, w.api, milestones.Fields{Title: new("v1"), Due: new("1 Mar 2027")}))(t)
	created := fixture.Must(w.Issues.Create(w.ctx, w.api, issues.NewIssue{
		Title: " Don't <b>crash</b> ", Body: "It **fails**\r\ntwice", Labels: []string{"BUG, question"}, Assignees: []string{"@me"}, Milestone: "V1",
	}))(t)
	fixture.Equal(t, created.Path(), "/acme/api/issues/1")

	issue := w.get(w.outside, 1)
	fixture.Equal(t, []string{issue.Title, issue.Body, issue.Author.Login}, []string{"Don't <b>crash</b>", "It **fails**\ntwice", "ada"})
	fixture.Equal(t, []string{issue.Labels[0].Name, issue.Labels[0].Color, issue.Labels[1].Name}, []string{"bug", "d73a4a", "question"})
	fixture.Equal(t, issue.Assignees, []models.Person{w.ada.User.Person()})
	fixture.Equal(t, issue.Milestone.DueOn.Format(time.RFC3339), "2027-03-01T00:00:00Z")
	fixture.Equal(t, issue.Milestone.OpenIssues, 1)
	contains(t, w.html(w.outside, 1), "<strong>fails</strong>")

	w.comment(w.outside, 1, "Me too")
	closing := issues.Closing{Reason: "Not planned", Comment: issues.NewComment{Body: "No"}}
	fixture.Equal(t, fixture.Must(w.Issues.Close(w.ctx, w.api, []int64{1, 1}, closing))(t)[0].Changed, true)
	closed := w.get(w.api, 1)
	fixture.Equal(t, closed.StateReason, models.NotPlanned)
	fixture.Equal(t, closed.ClosedAt.After(closed.CreatedAt), true)
	fixture.Equal(t, fixture.Must(w.Issues.Close(w.ctx, w.api, []int64{1}, issues.Closing{}))(t)[0].Changed, false)
	fixture.Equal(t, w.get(w.api, 1), closed)
	w.reopen(w.api, 1)
	w.reopen(w.api, 1)
	fixture.Equal(t, w.get(w.api, 1).ClosedAt.IsZero(), true)
	w.shows(w.outside, 1, "ada labeled bug", "ada labeled question", "ada assigned ada", "ada milestoned v1",
		"eve commented Me too", "ada commented No", "ada closed not_planned", "ada reopened")

	listed := w.list(search.In(w.As(w.eve, w.outside)), issues.Filter{}, paging.Page{})
	fixture.Equal(t, []int{len(listed.Items), listed.Open.N, listed.Closed.N, listed.Items[0].Comments, len(listed.Items[0].Labels)}, []int{1, 1, 0, 2, 2})
	fixture.Equal(t, listed.Items[0].Ref(), "acme/api#1")
	whole := fixture.Must(w.Issues.ListWithBodies(w.ctx, search.In(w.outside), query.Query{}, paging.Page{}))(t)
	fixture.Equal(t, whole.Items[0].Body, issue.Body)
	fixture.Equal(t, w.announced("issue.closed"), []events.IssuePayload{{Number: 1, Kind: models.KindIssue, EventDetails: models.EventDetails{Reason: models.NotPlanned}}})
	fixture.Equal(t, w.announced("issue.assigned")[0].AssigneeID, w.ada.ID())
	fixture.Equal(t, []int{len(w.announced(events.IssueOpened)), len(w.announced(events.CommentCreated))}, []int{1, 2})
}

func TestFiftyAtOnceGetOneToFifty(t *testing.T) {
	w := newWorld(t)
	errs := atOnce(60, func(i int) error {
		typed := issues.NewIssue{Title: "Race"}
		if i%6 == 0 {
			typed.Labels = []string{"missing"} // fails after it has taken a number
		}
		if _, err := w.Issues.Create(w.ctx, w.api, typed); !errs.Is(err, models.CodeInvalid) {
			return err
		}
		return nil
	})
	fixture.OK(t, errors.Join(errs...))
	listed := w.list(search.In(w.As(w.ada, w.api)), issues.Filter{Search: "sort:created-asc"}, paging.Page{Size: 100})
	fixture.Equal(t, []int{len(listed.Items), listed.Open.N}, []int{50, 50})
	for i, issue := range listed.Items {
		fixture.Equal(t, issue.Number, int64(i+1))
	}
}

func TestBadInputIsNamedAndChangesNothing(t *testing.T) {
	w := newWorld(t)
	for _, c := range []struct {
		typed         issues.NewIssue
		code          models.Code
		field, phrase string
	}{
		{issues.NewIssue{Title: " "}, models.CodeInvalid, "title", "required"},
		{issues.NewIssue{Title: strings.Repeat("語", 257)}, models.CodeTooLarge, "title", "the limit is 256"},
		{issues.NewIssue{Title: "a", Body: strings.Repeat("語", 65537)}, models.CodeTooLarge, "body", "the limit is 65536"},
		{issues.NewIssue{Title: "a", Body: "a\x00"}, models.CodeInvalid, "body", "NUL"},
		{issues.NewIssue{Title: "a", Labels: []string{"bgu"}}, models.CodeInvalid, "labels", `acme/api has no label "bgu". Did you mean "bug"?`},
		{issues.NewIssue{Title: "a", Assignees: []string{"nobody"}}, models.CodeInvalid, "assignees", "no user named"},
		{issues.NewIssue{Title: "a", Assignees: []string{"eve"}}, models.CodeInvalid, "assignees", "eve cannot be assigned"},
		{issues.NewIssue{Title: "a", Milestone: "v\xff"}, models.CodeInvalid, "milestone", "no milestone"},
	} {
		_, err := w.Issues.Create(w.ctx, w.api, c.typed)
		fixture.Refused(t, err, c.code, c.phrase)
		fixture.Equal(t, errs.Explain(err).Field, c.field)
	}
	fixture.Equal(t, w.Count("domain_events WHERE issue_id IS NOT NULL"), 0)

	title := strings.Repeat("👩", 230) + " שלום <b> ' % ? =1+1 \x1b[31m"
	fixture.Equal(t, w.get(w.api, w.open(w.api, title, strings.Repeat("語", 65536))).Title, title)
	fixture.Refused(t, fixture.Err(w.Issues.Comment(w.ctx, w.api, 1, issues.NewComment{Body: " \n"})), models.CodeInvalid, "empty")
	fixture.Refused(t, fixture.Err(w.Issues.Close(w.ctx, w.api, []int64{1, 2}, issues.Closing{})), models.CodeNotFound, "acme/api has no issue #2")
	fixture.Refused(t, fixture.Err(w.Issues.Close(w.ctx, w.api, []int64{1}, issues.Closing{Reason: "bored"})), models.CodeInvalid, "not planned")
	fixture.Refused(t, fixture.Err(w.Issues.Close(w.ctx, w.api, nil, issues.Closing{})), models.CodeInvalid, "at least one")
	fixture.Refused(t, fixture.Err(w.Issues.Close(w.ctx, w.api, make([]int64, 251), issues.Closing{})), models.CodeTooLarge, "250")
	fixture.Refused(t, fixture.Err(issues.ParseNumber("9223372036854775808")), models.CodeNotFound, "no issue")
	fixture.Equal(t, w.get(w.api, 1).State, models.Open)
}

func TestADoubleSubmitMakesOne(t *testing.T) {
	w := newWorld(t, func(c *core.Config) { c.Limits.IssuesPerHour, c.Limits.CommentsPerHour = 2, 1 })
	fixture.OK(t, errors.Join(atOnce(4, func(int) error {
		issue, err := w.Issues.Create(w.ctx, w.outside, issues.NewIssue{Title: "Twice", Key: "form-1"})
		if err != nil {
			return err
		}
		return fixture.Err(w.Issues.Comment(w.ctx, w.outside, issue.Number, issues.NewComment{Body: "Twice", Key: "form-2"}))
	})...))
	w.shows(w.api, 1, "eve commented Twice")
	fixture.Equal(t, fixture.Must(w.Issues.Create(w.ctx, w.outside, issues.NewIssue{Title: "Changed after Back", Key: "form-1"}))(t).Number, 2)
	fixture.Equal(t, fixture.Must(w.Issues.Create(w.ctx, w.api, issues.NewIssue{Title: "Twice", Key: "form-1"}))(t).Number, 3)
	fixture.Refused(t, fixture.Err(w.Issues.Create(w.ctx, w.outside, issues.NewIssue{Title: "More"})), models.CodeRateLimited, "2 new issues and pull requests in an hour")
}

func TestCommentLimits(t *testing.T) {
	w := newWorld(t, func(c *core.Config) { c.Limits.TriageCommentsPerHour = 22 })
	w.open(w.outside, "Chatty", "")
	say := issues.NewComment{Body: "+1"}
	w.open(w.api, "Not eve's", "")
	fixture.Refused(t, fixture.Err(w.Issues.Close(w.ctx, w.outside, []int64{1, 2}, issues.Closing{Comment: say})), models.CodeForbidden, "Only its author")
	for range 20 {
		w.comment(w.outside, 1, "+1")
	}
	err := fixture.Err(w.Issues.Comment(w.ctx, w.outside, 1, say))
	fixture.Refused(t, err, models.CodeRateLimited, "20 comments in an hour. Try again in")
	fixture.Equal(t, errs.Explain(err).RetryAfter > 0, true)
	fixture.Refused(t, fixture.Err(w.Issues.Close(w.ctx, w.outside, []int64{1}, issues.Closing{Comment: say})), models.CodeRateLimited, "20 comments")
	fixture.Equal(t, w.get(w.api, 1).State, models.Open)

	triager := w.Grant(w.api, w.eve, models.RoleTriage)
	for range 22 {
		w.comment(triager, 1, "+1")
	}
	fixture.Refused(t, fixture.Err(w.Issues.Comment(w.ctx, triager, 1, say)), models.CodeRateLimited, "22 comments")
}
