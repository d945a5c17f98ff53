package issues_test

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"time"

	"pgregory.net/rapid"

	"forge/models"
	"forge/models/access"
	"forge/models/core"
	"forge/models/issues"
	"forge/models/issues/labels"
	"forge/models/issues/milestones"
	"forge/models/platform/db"
	"forge/models/platform/errs"
	"forge/test/fixture"
)

// wrongCounts returns a row for each stored count or copied column that disagrees with its source.
const wrongCounts = `(
	SELECT FROM (
		SELECT 'repo' AS shelf, repo_id AS id, open_issues, closed_issues, open_pulls, closed_pulls FROM repo_issue_counter UNION ALL
		SELECT 'label', id, open_issues, closed_issues, open_pulls, closed_pulls FROM labels UNION ALL
		SELECT 'milestone', id, open_issues, closed_issues, open_pulls, closed_pulls FROM milestones) kept,
	LATERAL (VALUES ('issue', 'open', open_issues), ('issue', 'closed', closed_issues), ('pr', 'open', open_pulls), ('pr', 'closed', closed_pulls)) part (kind, state, n)
	WHERE n <> (SELECT count(*) FROM issues i WHERE i.kind = part.kind AND i.state = part.state AND CASE shelf
		WHEN 'repo' THEN i.repo_id = kept.id WHEN 'milestone' THEN i.milestone_id = kept.id
		ELSE i.id IN (SELECT issue_id FROM issue_labels WHERE label_id = kept.id) END)
	UNION ALL SELECT FROM issues i WHERE comments <> (SELECT count(*) FROM issue_comments WHERE issue_id = i.id) OR (state = 'open') <> (closed_at IS NULL)
	UNION ALL SELECT FROM issues i WHERE label_count <> (SELECT count(*) FROM issue_labels WHERE issue_id = i.id)
	UNION ALL SELECT FROM issue_labels il JOIN issues i ON i.id = il.issue_id JOIN labels l ON l.id = il.label_id
		WHERE (il.kind, il.state, il.created_at, l.repo_id) <> (i.kind, i.state, i.created_at, i.repo_id)
) wrong`

// Each case runs two operations concurrently, starting from the state that the previous case left.
func TestKeptCountsEqualRealCounts(t *testing.T) {
	w := newWorld(t, func(c *core.Config) { c.Limits.TriageCommentsPerHour, c.Limits.IssuesPerHour = 1e6, 1e6 })
	repos := []access.Repo{w.api, w.PublicRepo(w.ada, "acme/web")}
	rapid.Check(t, func(t *rapid.T) {
		for range 2 {
			steps := []func() error{w.randomStep(t, repos), w.randomStep(t, repos)}
			for _, err := range atOnce(len(steps), func(i int) error { return steps[i]() }) {
				if errs.Is(err, models.CodeInternal) {
					t.Fatal(err)
				}
			}
		}
		fixture.Equal(t, w.Count(wrongCounts), 0)
	})
	for _, kind := range []models.EventKind{models.EventClosed, models.EventLabeled, models.EventMilestoned, models.EventTransferred} {
		fixture.Equal(t, w.Count("issue_events WHERE kind = ?", kind) > 0, true)
	}
	w.Exec("DELETE FROM repos WHERE id = ?", w.api.ID)
	fixture.Equal(t, w.Count(wrongCounts), 0)
}

func (w *world) randomStep(t *rapid.T, repos []access.Repo) func() error {
	here := rapid.IntRange(0, 1).Draw(t, "repo")
	repo, name := repos[here], rapid.SampledFrom([]string{"bug", "question"}).Draw(t, "name")
	numbers := w.ids(`SELECT number FROM issues WHERE repo_id = ? ORDER BY number DESC LIMIT 4`, repo.ID)
	create := func() error {
		_, _ = w.Labels.Create(w.ctx, repo, labels.Fields{Name: &name}) // fails if the label exists
		_, _ = w.Milestones.Create(w.ctx, repo, milestones.Fields{Title: &name})
		return fixture.Err(w.Issues.Create(w.ctx, repo, issues.NewIssue{Title: name, Labels: []string{name}, Milestone: name}))
	}
	if len(numbers) == 0 {
		return create
	}
	some := rapid.SliceOfN(rapid.SampledFrom(numbers), 1, 3).Draw(t, "numbers")
	replace := rapid.Bool().Draw(t, "replace")
	steps := []func() error{
		create,
		func() error { return fixture.Err(w.Issues.Transfer(w.ctx, repo, some[0], repos[1-here])) },
		func() error {
			return fixture.Err(w.Issues.Close(w.ctx, repo, some, issues.Closing{Comment: issues.NewComment{Body: "Done"}}))
		},
		func() error { return fixture.Err(w.Issues.Reopen(w.ctx, repo, some, issues.NewComment{})) },
		func() error {
			return fixture.Err(w.link(repo, time.Now(), onMain("c", fmt.Sprintf("Fixes #%d %s", some[0], time.Now()))))
		},
		func() error {
			return fixture.Err(w.Issues.Triage(w.ctx, repo, some, issues.Triage{AddLabels: []string{name}, ReplaceLabels: replace, Milestone: &name}))
		},
		func() error {
			return fixture.Err(w.Issues.Triage(w.ctx, repo, some, issues.Triage{RemoveLabels: []string{name}, Milestone: new("")}))
		},
		func() error {
			var id int64
			err := w.DB.NewRaw(`SELECT coalesce(max(id), 0) FROM issue_comments
				WHERE issue_id = (SELECT id FROM issues WHERE repo_id = ? AND number = ?)`, repo.ID, some[0]).Scan(w.ctx, &id)
			if err != nil {
				return err
			}
			return w.Issues.DeleteComment(w.ctx, repo, some[0], id)
		},
		func() error {
			label, err := w.Labels.Find(w.ctx, repo, name)
			if err != nil {
				return err
			}
			return fixture.Err(w.Labels.Delete(w.ctx, repo, label.ID))
		},
		func() error {
			milestone, err := w.Milestones.Find(w.ctx, repo, name)
			if err != nil {
				return err
			}
			return fixture.Err(w.Milestones.Delete(w.ctx, repo, milestone.ID))
		},
		func() error {
			return w.DB.InTx(w.ctx, func(ctx context.Context, tx *db.Tx) error {
				return errors.Join(db.LockIssues(ctx, tx, repo.ID),
					fixture.Err(tx.ExecContext(ctx, `UPDATE issues SET kind = 'pr' WHERE repo_id = ? AND number = ?`, repo.ID, some[0])))
			})
		},
	}
	return steps[rapid.IntRange(0, len(steps)-1).Draw(t, "step")]
}
