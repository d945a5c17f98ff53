package imports

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/issues/search"
)

func (r *run) saveIssues(ctx context.Context, pairs []*pairedIssue, people authors) error {
	var fresh []*models.FullIssueRow
	for _, p := range pairs {
		if p.isNew {
			fresh = append(fresh, &p.FullIssueRow)
		} else if err := r.updateIssue(ctx, p); err != nil {
			return err
		}
	}
	if err := r.insertIssues(ctx, fresh); err != nil {
		return err
	}
	var texts []search.Text
	var issueIDs, labelIDs []int64
	for _, p := range pairs {
		p.LocalID = p.ID
		if p.Number != issueNumber(p.source) {
			r.note("#%d is #%d here, since its number was taken.", issueNumber(p.source), p.Number)
		}
		r.noteConflicts(p.item, fmt.Sprintf("#%d", p.Number))
		if p.changed {
			texts = append(texts, search.Text{RepoID: r.repo.ID, IssueID: p.ID, Title: p.Title, Body: p.Body})
		}
		if p.relabelled {
			issueIDs = append(issueIDs, slices.Repeat([]int64{p.ID}, len(p.LabelIDs))...)
			labelIDs = append(labelIDs, p.LabelIDs...)
		}
	}
	_, err := r.tx.ExecContext(ctx, `INSERT INTO issue_labels (issue_id, label_id) SELECT * FROM unnest(?::bigint[], ?::bigint[])`,
		pgdialect.Array(issueIDs), pgdialect.Array(labelIDs))
	if err != nil {
		return err
	}
	if err := r.mergeAssignees(ctx, pairs, people); err != nil {
		return err
	}
	return search.Index(ctx, r.tx, texts...)
}

func (r *run) updateIssue(ctx context.Context, p *pairedIssue) error {
	if !p.changed {
		return nil
	}
	// A reopened pull request is detached from its head branch, because one opened here may use that branch by now.
	_, err := r.tx.ExecContext(ctx, `DELETE FROM issue_labels WHERE issue_id = ?0 AND ?1;
		UPDATE pull_requests SET head_repo_id = NULL WHERE issue_id = ?0 AND NOT open AND ?2`, p.ID, p.relabelled, p.State == models.Open)
	if err != nil {
		return err
	}
	return saveRow(ctx, r.tx, p.item, &p.FullIssueRow, "title", "body", "revision", "html_version", "state", "state_reason", "closed_at", "merged_at",
		"locked", "lock_reason", "draft", "milestone_id", "updated_at")
}

// insertIssues stores no HTML. It is rendered when an issue is first read.
func (r *run) insertIssues(ctx context.Context, fresh []*models.FullIssueRow) error {
	if len(fresh) == 0 {
		return nil
	}
	for _, issue := range fresh {
		issue.UpdatedAt = cmp.Or(issue.UpdatedAt, issue.CreatedAt)
	}
	_, err := r.tx.NewInsert().Model(&fresh).Returning("id").Exec(ctx)
	return err
}
