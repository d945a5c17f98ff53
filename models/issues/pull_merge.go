package issues

import (
	"context"
	"slices"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/markup"
)

// ClosingReferences loads the references in a pull request's description that close issues, such as "Fixes #12".
// Pass the result to ChangePull, which locks those issues, and then to MarkMerged.
func (s *Service) ClosingReferences(ctx context.Context, repo access.Repo, issueID int64) (ParsedText, error) {
	var body string
	if err := s.p.DB.NewSelect().Table("issues").Column("body").Where("id = ?", issueID).Scan(ctx, &body); err != nil {
		return ParsedText{}, err
	}
	references := s.p.Markup.Parse(body, markup.Context{Repo: repo.FullName()}).References()
	references = slices.DeleteFunc(references, func(r markup.Reference) bool { return !r.Closes })
	return ParsedText{parsedBody{references: atMost(references, s.p.Limits.ReferencesPerText)}}, nil
}

// MarkMerged closes the pull request as merged by the actor, and closes the issues that ClosingReferences found.
func (w *PullTx) MarkMerged(ctx context.Context, details models.EventDetails, closings ParsedText) ([]Outcome, error) {
	err := w.Tx.NewRaw(`UPDATE issues SET merged_at = clock_timestamp(), draft = false WHERE id = ? RETURNING merged_at`, w.Issue.ID).
		Scan(ctx, &w.Issue.MergedAt)
	if err != nil {
		return nil, err
	}
	w.Issue.State, w.Issue.StateReason, w.Issue.Draft = models.Closed, models.Completed, false
	w.c.addEvent(w.Issue, timelineEvent{Kind: models.EventMerged, Details: details})
	return w.c.closeByPull(ctx, w.Issue, closings.parsed.references)
}

func (c *change) closeByPull(ctx context.Context, pull *models.IssueRow, closings []markup.Reference) ([]Outcome, error) {
	upstream, err := c.upstreamRepoIDs(ctx)
	if err != nil {
		return nil, err
	}
	report := outcomeList{position: map[int64]int{}}
	for _, reference := range closings {
		issue := c.target(reference)
		if issue == nil || issue.Kind != models.KindIssue || issue.State == models.Closed {
			continue
		}
		if refusal := c.whyNotClose(issue, upstream); refusal != "" {
			report.add(issue, NotClosed, refusal)
			continue
		}
		repeated, err := c.pullRepeatsFix(ctx, pull, issue)
		if err != nil {
			return nil, err
		}
		if repeated {
			report.add(issue, NotClosed, reopenedSince)
			continue
		}
		c.close(issue, timelineEvent{Details: models.EventDetails{Reason: models.Completed}, SourceIssueID: pull.ID})
		report.add(issue, Closed, "")
	}
	return report.outcomes, nil
}
