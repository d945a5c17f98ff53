package issues

import (
	"context"
	"slices"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/db"
	"forge/models/platform/markup"
)

// RecordMerge closes a pull request as merged by repo's actor, together with what save stores. If that was into
// the default branch, it closes the issues that the description says it does. Run again, it changes nothing.
func (s *Service) RecordMerge(ctx context.Context, repo access.Repo, number int64, details models.EventDetails,
	save func(context.Context, *db.Tx) error,
) (outcomes []Outcome, err error) {
	var closings []markup.Reference
	if details.Base == repo.DefaultBranch {
		body, err := db.PreparedOne[string](ctx, s.p.DB, `SELECT body FROM issues WHERE repo_id = ?0 AND number = ?1`, repo.ID, number)
		if err != nil {
			return nil, err
		}
		references := s.p.Markup.Parse(*body, markup.Context{Repo: repo.FullName()}).References()
		closings = atMost(slices.DeleteFunc(references, func(r markup.Reference) bool { return !r.Closes }), s.p.Limits.ReferencesPerText)
	}
	err = s.change(ctx, repo, closings, func(ctx context.Context, c *change) error {
		pull, err := c.issue(ctx, number)
		if err != nil || pull.Merged() {
			return err
		}
		if _, err := c.tx.ExecContext(ctx, `UPDATE issues SET merged_at = clock_timestamp(), draft = false WHERE id = ?`, pull.ID); err != nil {
			return err
		}
		pull.State, pull.StateReason = models.Closed, models.Completed
		c.log(pull, entry{Kind: models.EventMerged, Details: details})
		if outcomes, err = c.closeByPull(ctx, pull, closings); err != nil {
			return err
		}
		return save(ctx, c.tx)
	})
	return outcomes, err
}

func (c *change) closeByPull(ctx context.Context, pull *models.IssueRow, closings []markup.Reference) ([]Outcome, error) {
	upstream, err := c.upstream(ctx)
	if err != nil {
		return nil, err
	}
	told := report{position: map[int64]int{}}
	for _, reference := range closings {
		issue := c.target(reference)
		if issue == nil || issue.Kind != models.KindIssue || issue.State == models.Closed {
			continue
		}
		if refusal := c.whyNotClose(issue, upstream); refusal != "" {
			told.add(issue, NotClosed, refusal)
			continue
		}
		repeated, err := c.pullRepeatsFix(ctx, pull, issue)
		if err != nil {
			return nil, err
		}
		if repeated {
			told.add(issue, NotClosed, reopenedSince)
			continue
		}
		c.close(issue, entry{Details: models.EventDetails{Reason: models.Completed}, SourceIssueID: pull.ID})
		told.add(issue, Closed, "")
	}
	return told.outcomes, nil
}
