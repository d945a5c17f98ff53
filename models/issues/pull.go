package issues

import (
	"context"
	"slices"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/markup"
)

// Work is one transaction on a pull request, which holds the lock on its repository's issues. Package pulls
// does its own part through Tx, and the part that issues have too through the methods. It checks the rights.
type Work struct {
	Tx    *models.Tx
	Issue *models.Issue // without its body

	c    *change
	uses *meter
}

// Audience is what the outbox learns of an event beside its details.
type Audience struct {
	Reviewers, Mentioned []int64
	CommentID            int64
}

// Work runs apply on the numbered pull request. texts are those that it may publish.
func (s *Service) Work(ctx context.Context, repo access.Repo, number int64, texts []Text, apply func(context.Context, *Work) error) error {
	references := slices.Concat(column(texts, func(text Text) []markup.Reference { return text.written.references })...)
	uses := s.commentMeter(repo)
	return uses.settle(ctx, s.change(ctx, repo, references, func(ctx context.Context, c *change) error {
		issue, err := c.issue(ctx, number)
		if err != nil {
			return err
		}
		return apply(ctx, &Work{Tx: c.tx, Issue: issue, c: c, uses: uses})
	}))
}

// CreatePull is Create for a pull request. attach stores the rest of it.
func (s *Service) CreatePull(ctx context.Context, repo access.Repo, typed NewIssue, isDraft bool, attach func(context.Context, *Work) error) (*models.Issue, error) {
	return s.create(ctx, repo, typed, models.Issue{Kind: models.KindPR, Draft: isDraft}, func(ctx context.Context, c *change, issue *models.Issue) error {
		c.refreshLater(issue)
		return attach(ctx, &Work{Tx: c.tx, Issue: issue, c: c})
	})
}

// refreshLater has a job compare a pull request with its branches, which move unwatched while it is not open.
func (c *change) refreshLater(issue *models.Issue) {
	c.events = append(c.events, events.Event{Kind: events.RefreshPull, Queue: events.Slow, RepoID: issue.RepoID, IssueID: issue.ID})
}

// Log puts an event on the timeline, and announces it. personID is whom it is about, or 0.
func (w *Work) Log(kind models.EventKind, details models.EventDetails, personID int64, audience Audience) {
	w.c.log(w.Issue, entry{Kind: kind, Details: details, AssigneeID: personID, Audience: audience})
}

// Announce tells the outbox and open pages of a change that the timeline does not show.
func (w *Work) Announce(kind events.Kind, payload events.IssuePayload) {
	w.c.announce(w.Issue, kind, payload)
}

// RecordMerge closes a pull request as merged by repo's actor, together with what save stores. If that was into
// the default branch, it closes the issues that the description says it does. Run again, it changes nothing.
func (s *Service) RecordMerge(ctx context.Context, repo access.Repo, number int64, details models.EventDetails,
	save func(context.Context, *models.Tx) error,
) (outcomes []Outcome, err error) {
	var closings []markup.Reference
	if details.Base == repo.DefaultBranch {
		body, err := models.PreparedOne[string](ctx, s.p.DB, `SELECT body FROM issues WHERE repo_id = $1 AND number = $2`, repo.ID, number)
		if err != nil {
			return nil, err
		}
		references := s.p.Markup.Parse(*body, markup.Context{Repo: repo.FullName()}).References()
		closings = atMost(slices.DeleteFunc(references, func(r markup.Reference) bool { return !r.Closes }), s.p.Limits.ReferencesPerText)
	}
	err = s.change(ctx, repo, closings, func(ctx context.Context, c *change) error {
		pull, err := c.issue(ctx, number)
		if err != nil || !pull.MergedAt.IsZero() {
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

func (c *change) closeByPull(ctx context.Context, pull *models.Issue, closings []markup.Reference) ([]Outcome, error) {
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
		c.close(issue, entry{Details: models.EventDetails{Reason: models.Completed}, SourceIssueID: pull.ID})
		told.add(issue, Closed, "")
	}
	return told.outcomes, nil
}
