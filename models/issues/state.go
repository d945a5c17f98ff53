package issues

import (
	"context"
	"slices"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/markup"
	"forge/models/platform/text"
)

// Closing is the input for closing issues. Every field is optional.
type Closing struct {
	Reason      string // "completed" (the default), "not planned" or "duplicate"
	DuplicateOf string // "12", "#12", "acme/web#3" or a URL; implies the reason "duplicate"
	Comment     NewComment
}

// Close closes the issues in one transaction. An issue that is already closed only gets the comment.
func (s *Service) Close(ctx context.Context, repo access.Repo, numbers []int64, closing Closing) ([]Result, error) {
	if err := repo.Check(access.Participate); err != nil {
		return nil, err
	}
	reason, original, err := s.readClosing(closing)
	if err != nil {
		return nil, err
	}
	return s.setState(ctx, repo, numbers, closing.Comment, original, func(c *change, issue *models.IssueRow) (bool, error) {
		cause := timelineEvent{Details: models.EventDetails{Reason: reason}}
		for _, reference := range original {
			switch target := c.target(reference); target {
			case nil:
				return false, models.Invalid("There is no issue %s for it to be a duplicate of.", reference).On("duplicate_of")
			case issue:
				return false, models.Invalid("%s cannot be a duplicate of itself.", issue.Ref()).On("duplicate_of")
			default:
				cause.SourceIssueID = target.ID
			}
		}
		return c.close(issue, cause), nil
	})
}

// Reopen reopens the issues in one transaction. The comment may be empty.
func (s *Service) Reopen(ctx context.Context, repo access.Repo, numbers []int64, comment NewComment) ([]Result, error) {
	if err := repo.Check(access.Participate); err != nil {
		return nil, err
	}
	return s.setState(ctx, repo, numbers, comment, nil, (*change).reopen)
}

// reopen reopens the issue, and reports whether it was closed before.
func (c *change) reopen(issue *models.IssueRow) (bool, error) {
	if issue.Merged() {
		return false, models.Conflict("%s was merged, so it cannot be reopened.", issue.Ref())
	}
	if issue.State == models.Open {
		return false, nil
	}
	issue.State, issue.StateReason = models.Open, models.Reopened
	c.addEvent(issue, timelineEvent{Kind: models.EventReopened})
	if issue.Kind == models.KindPR {
		c.queueRefresh(issue, events.Refresh{Reopened: true})
	}
	return true, nil
}

// setState closes or reopens an issue as part of an edit.
func (c *change) setState(issue *models.IssueRow, state models.State, reason models.StateReason) error {
	err := checkClose(c.repo, issue)
	switch {
	case err != nil:
	case state == models.Open:
		_, err = c.reopen(issue)
	case state == models.Closed:
		c.close(issue, timelineEvent{Details: models.EventDetails{Reason: reason}})
	default:
		err = models.Invalid("%.20q is not a state. Use open or closed.", state).On("state")
	}
	return err
}

// close closes the issue, and reports whether it was open before. cause holds the reason and any source for the timeline event.
func (c *change) close(issue *models.IssueRow, cause timelineEvent) bool {
	if issue.State == models.Closed {
		return false
	}
	issue.State, issue.StateReason, cause.Kind = models.Closed, cause.Details.Reason, models.EventClosed
	c.addEvent(issue, cause)
	return true
}

func (s *Service) setState(ctx context.Context, repo access.Repo, numbers []int64, comment NewComment, references []markup.Reference,
	apply func(*change, *models.IssueRow) (bool, error),
) (results []Result, err error) {
	parsed, err := s.parseBody(repo, "body", comment.Body)
	if err != nil {
		return nil, err
	}
	quota := s.commentQuota(repo)
	references = slices.Concat(references, parsed.references)
	results, err = s.changeEach(ctx, repo, numbers, references, func(ctx context.Context, c *change, issue *models.IssueRow) (bool, error) {
		if err := checkClose(repo, issue); err != nil {
			return false, err
		}
		if parsed.Body != "" {
			if _, err := c.addComment(ctx, issue, parsed, comment.Key, quota); err != nil {
				return false, err
			}
		}
		return apply(c, issue)
	})
	return results, quota.refundOnError(ctx, explainDuplicatePull(err))
}

func explainDuplicatePull(err error) error {
	if db.Violates(err, "pull_requests_open_branch") || db.Violates(err, "pull_requests_open_topic") {
		return models.Conflict("Another pull request is open for the same head and base. Close that one first.")
	}
	return err
}

// readClosing validates a Closing. It returns the reason and, if DuplicateOf is set, a single reference to the issue that it names.
func (s *Service) readClosing(closing Closing) (models.StateReason, []markup.Reference, error) {
	reason, named := models.StateReason(text.Keyword(closing.Reason)), strings.TrimSpace(closing.DuplicateOf)
	switch {
	case !slices.Contains([]models.StateReason{"", models.Completed, models.NotPlanned, models.Duplicate}, reason):
		return "", nil, models.Invalid(`%.30q is not a reason to close. Use "completed", "not planned" or "duplicate".`, closing.Reason).On("reason")
	case named == "" && reason == "":
		return models.Completed, nil, nil
	case named == "":
		return reason, nil, nil
	case reason != "" && reason != models.Duplicate:
		return "", nil, models.Invalid("Only a duplicate names another issue. Change the reason, or leave that issue out.").On("duplicate_of")
	}
	if number, err := ParseNumber(named); err == nil {
		return models.Duplicate, []markup.Reference{{Number: number}}, nil
	}
	if original := s.plainReferences(named); len(original) == 1 {
		return models.Duplicate, original, nil
	}
	return "", nil, models.Invalid("%.100q does not name one issue. Write it like #12 or acme/web#3.", named).On("duplicate_of")
}
