package issues

import (
	"context"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/issues/search"
	"forge/models/platform/markup"
)

// recordMentionsAndReferences does all that follows from a new or edited text, and returns who is newly mentioned.
// commentID is 0 for the issue's own.
func (c *change) recordMentionsAndReferences(ctx context.Context, issue *models.IssueRow, commentID int64, parsed parsedBody) ([]int64, error) {
	if err := c.indexText(ctx, issue, commentID, parsed.Body); err != nil {
		return nil, err
	}
	if err := c.recordReferences(ctx, issue, parsed.references); err != nil {
		return nil, err
	}
	return c.recordMentions(ctx, issue, commentID, parsed.mentions)
}

func (c *change) indexText(ctx context.Context, issue *models.IssueRow, commentID int64, body string) error {
	text := search.Text{RepoID: issue.RepoID, IssueID: issue.ID, CommentID: commentID, Body: body}
	if commentID == 0 {
		text.Title = issue.Title
	}
	return search.Index(ctx, c.tx, text)
}

// recordReferences gives an entry to each target that source has not referred to before, in any of its texts.
func (c *change) recordReferences(ctx context.Context, source *models.IssueRow, references []markup.Reference) error {
	var targets []int64
	for _, reference := range references {
		if target := c.target(reference); target != nil && target.ID != source.ID {
			targets = append(targets, target.ID)
		}
	}
	if len(targets) == 0 {
		return nil
	}
	var added []int64
	err := c.tx.NewRaw(`INSERT INTO issue_references (issue_id, source_issue_id) SELECT unnest(?::bigint[]), ?
		ON CONFLICT DO NOTHING RETURNING issue_id`, pgdialect.Array(targets), source.ID).Scan(ctx, &added)
	for _, id := range added {
		c.addEvent(c.loaded[id], timelineEvent{Kind: models.EventReferenced, SourceIssueID: source.ID})
	}
	return err
}
