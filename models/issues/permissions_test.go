package issues_test

import (
	"strings"
	"testing"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/issues/labels"
	"forge/models/issues/milestones"
	"forge/models/platform/errs"
	"forge/test/fixture"
)

// Each kind of viewer tries each action, and the action's May function must predict the result.
func TestWhoMayDoWhat(t *testing.T) {
	w := newWorld(t)
	readOnly := fixture.Must(access.AsUser(w.ada.User, models.ScopeRead))(t)
	viewers := map[string]access.Repo{"anonymous": w.As(access.Actor{}, w.api), "author": w.outside, "token": w.As(readOnly, w.api)}
	for _, role := range []models.Role{models.RoleRead, models.RoleTriage, models.RoleWrite} {
		viewers[string(role)] = w.Grant(w.api, w.User(string(role), "acme"), role)
	}
	one := []int64{w.open(w.outside, "Bug", "- [ ] a")}
	w.comment(w.outside, 1, "First")
	w.open(w.outside, "To lock", "")
	const everyone, staff = "author read triage write", "triage write"
	for _, locked := range []bool{false, true} {
		w.Exec("UPDATE issues SET locked = ? WHERE number = 1", locked)
		issue, comment := w.get(w.api, 1), w.entries(w.api, 1)[0].Comment
		mayComment := func(r access.Repo) bool { return issues.MayComment(r, &issue.IssueRow) }
		mayClose := func(r access.Repo) bool { return issues.MayClose(r, &issue.IssueRow) }
		mayEdit := func(r access.Repo) bool { return issues.MayEdit(r, &issue.IssueRow) }
		for name, action := range map[string]struct {
			allowed, throughLock string
			may                  func(access.Repo) bool
			do                   func(access.Repo) error
		}{
			"create": {everyone, everyone, issues.MayCreate, func(r access.Repo) error { return fixture.Err(w.Issues.Create(w.ctx, r, issues.NewIssue{Title: "a"})) }},
			"attach": {everyone, everyone, issues.MayCreate, func(r access.Repo) error {
				return fixture.Err(w.Attachments.Upload(w.ctx, r, "a", strings.NewReader("a")))
			}},
			"create with a label": {staff, staff, issues.MayTriage, func(r access.Repo) error {
				return fixture.Err(w.Issues.Create(w.ctx, r, issues.NewIssue{Title: "a", Labels: []string{"bug"}}))
			}},
			"comment": {everyone, staff, mayComment, func(r access.Repo) error {
				return fixture.Err(w.Issues.Comment(w.ctx, r, 1, issues.NewComment{Body: "a"}))
			}},
			"react":  {everyone, staff, mayComment, func(r access.Repo) error { return w.Issues.React(w.ctx, r, 1, 0, "+1", true) }},
			"close":  {"author " + staff, staff, mayClose, func(r access.Repo) error { return fixture.Err(w.Issues.Close(w.ctx, r, one, issues.Closing{})) }},
			"reopen": {"author " + staff, staff, mayClose, func(r access.Repo) error { return fixture.Err(w.Issues.Reopen(w.ctx, r, one, issues.NewComment{})) }},
			"edit": {"author write", "write", mayEdit, func(r access.Repo) error {
				return fixture.Err(w.Issues.Edit(w.ctx, r, 1, issues.Edit{Title: new("b")}))
			}},
			"tick": {"author write", "write", mayEdit, func(r access.Repo) error { return w.Issues.TickTask(w.ctx, r, 1, issues.Tick{Checked: true}) }},
			"edit a comment": {
				"author", "", func(r access.Repo) bool { return issues.CheckEditComment(r, &issue.IssueRow, comment) == nil },
				func(r access.Repo) error { return w.Issues.EditComment(w.ctx, r, 1, comment.ID, "b", 0) },
			},
			"delete a comment": {"author write", "author write", func(r access.Repo) bool { return issues.MayDeleteComment(r, comment) }, func(r access.Repo) error {
				id := w.ids(`INSERT INTO issue_comments (issue_id, author_id, body) VALUES (?, ?, 'a') RETURNING id`, issue.ID, w.eve.ID())[0]
				return w.Issues.DeleteComment(w.ctx, r, 1, id)
			}},
			"label": {staff, staff, issues.MayTriage, func(r access.Repo) error {
				return fixture.Err(w.Issues.Triage(w.ctx, r, one, issues.Triage{ReplaceLabels: true}))
			}},
			"assign by editing": {staff, staff, issues.MayTriage, func(r access.Repo) error {
				return fixture.Err(w.Issues.Edit(w.ctx, r, 1, issues.Edit{Triage: issues.Triage{AddAssignees: []string{"@me"}}}))
			}},
			"lock": {staff, staff, issues.MayTriage, func(r access.Repo) error { return fixture.Err(w.Issues.Lock(w.ctx, r, []int64{2}, "")) }},
			"pin":  {"write", "write", issues.MayManage, func(r access.Repo) error { return fixture.Err(w.Issues.SetPinned(w.ctx, r, one, true)) }},
			"edit a label": {"write", "write", issues.MayManage, func(r access.Repo) error {
				return fixture.Err(w.Labels.Update(w.ctx, r, fixture.Must(w.Labels.Find(w.ctx, r, "bug"))(t).ID, labels.Fields{}))
			}},
			"create a milestone": {"write", "write", issues.MayManage, func(r access.Repo) error {
				return fixture.Err(w.Milestones.Create(w.ctx, r, milestones.Fields{Title: new(time.Now().String())}))
			}},
		} {
			if locked {
				action.allowed = action.throughLock
			}
			for viewer, repo := range viewers {
				want, err := strings.Contains(action.allowed, viewer), action.do(repo)
				refused := errs.Is(err, models.CodeForbidden) || errs.Is(err, models.CodeUnauthenticated)
				if action.may(repo) != want || want && err != nil || !want && !refused {
					t.Errorf("%s by %s, locked %v: may is %v, error %v; want %v", name, viewer, locked, action.may(repo), err, want)
				}
			}
		}
	}
	w.Exec("UPDATE repos SET archived_at = now()")
	fixture.Refused(t, fixture.Err(w.Issues.Comment(w.ctx, w.As(w.ada, w.api), 1, issues.NewComment{Body: "a"})), models.CodeForbidden, "archived")
}
