package imports

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"forge/models"
	"forge/models/issues/search"
)

func (r *run) saveIssues(ctx context.Context, pairs []*pairedIssue) error {
	var fresh []*models.Issue
	for _, p := range pairs {
		if p.fresh {
			fresh = append(fresh, &p.Issue)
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
		if p.LocalID = p.ID; p.Number != p.source.Number {
			r.note("#%d is #%d here, since its number was taken.", p.source.Number, p.Number)
		}
		r.noteKept(p.item, fmt.Sprintf("#%d", p.Number))
		if p.changed {
			texts = append(texts, search.Text{RepoID: r.repo.ID, IssueID: p.ID, Title: p.Title, Body: p.Body})
		}
		if p.relabelled {
			issueIDs, labelIDs = append(issueIDs, slices.Repeat([]int64{p.ID}, len(p.LabelIDs))...), append(labelIDs, p.LabelIDs...)
		}
	}
	_, err := models.Prepared[int64](ctx, r.tx, `INSERT INTO issue_labels (issue_id, label_id) SELECT * FROM unnest($1::bigint[], $2::bigint[]) RETURNING issue_id`,
		issueIDs, labelIDs)
	if err != nil {
		return err
	}
	if err := r.mergeAssignees(ctx, pairs); err != nil {
		return err
	}
	return search.Index(ctx, r.tx, texts...)
}

func (r *run) updateIssue(ctx context.Context, p *pairedIssue) error {
	if !p.changed {
		return nil
	}
	// A pull request that reopens lets go of its branch, which one made here may have by now.
	_, err := r.tx.ExecContext(ctx, `DELETE FROM issue_labels WHERE issue_id = ?0 AND ?1;
		UPDATE pull_requests SET head_repo_id = NULL WHERE issue_id = ?0 AND NOT open AND ?2`, p.ID, p.relabelled, p.State == models.Open)
	if err != nil {
		return err
	}
	return saveRow(ctx, r.tx, p.item, &p.Issue, "title", "body", "revision", "html_version", "state", "state_reason", "closed_at", "merged_at",
		"locked", "lock_reason", "draft", "milestone_id", "updated_at")
}

// insertIssues gives an issue whose number is taken the next free one. Their HTML is left to the first reader.
func (r *run) insertIssues(ctx context.Context, fresh []*models.Issue) error {
	if len(fresh) == 0 {
		return nil
	}
	numbers := models.Each(fresh, func(issue *models.Issue) int64 { return issue.Number })
	taken, err := models.Prepared[int64](ctx, r.tx, `SELECT wanted FROM unnest($2::bigint[]) wanted, LATERAL (
		SELECT FROM issues WHERE repo_id = $1 AND number = wanted UNION ALL SELECT FROM issue_redirects WHERE repo_id = $1 AND number = wanted LIMIT 1) used`,
		r.repo.ID, numbers)
	if err != nil {
		return err
	}
	last, err := models.PreparedOne[int64](ctx, r.tx, `UPDATE repo_issue_counter SET last_number = greatest(last_number, $2) + $3 WHERE repo_id = $1
		RETURNING last_number`, r.repo.ID, slices.Max(numbers), len(taken))
	if err != nil {
		return err
	}
	next := *last - int64(len(taken)) + 1
	for _, issue := range fresh {
		if issue.UpdatedAt = cmp.Or(issue.UpdatedAt, issue.CreatedAt); slices.Contains(taken, issue.Number) {
			issue.Number, next = next, next+1
		}
	}
	_, err = r.tx.NewInsert().Model(&fresh).Returning("id").Exec(ctx)
	return err
}
