package imports

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/google/go-github/v93/github"
	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/issues"
	"forge/models/issues/search"
	"forge/models/platform/collect"
	"forge/models/platform/text"
)

// issueRow is an issue with the sorted ids of its labels.
type issueRow struct {
	models.FullIssueRow `bun:",extend"`

	LabelIDs []int64 `bun:"label_ids,array,scanonly"`
}

// pairedIssue joins an issue or pull request at the source with its local row.
type pairedIssue struct {
	*item
	*issueRow

	source     *github.Issue
	ahead      bool // merged at the source, but has unmerged commits in Forge
	relabelled bool
}

func issueNumber(issue *github.Issue) int64 { return int64(issue.GetNumber()) }

func issueKey(issue *github.Issue) string { return key(issueNumber(issue)) }

// copyIssues stores a page of the issue list. That list includes pull requests. Any that the "pull requests" stage missed
// are stored too, without branches.
func (r *run) copyIssues(ctx context.Context, page []*github.Issue) error {
	known, err := r.loadItems(ctx, kindIssue, collect.Map(page, issueKey))
	if err != nil {
		return err
	}
	var plain []*github.Issue
	var pulls []sourcePull
	for _, source := range page {
		if !source.IsPullRequest() {
			plain = append(plain, source)
		} else if known[issueKey(source)].isNew {
			pulls = append(pulls, sourcePull{Issue: source})
		}
	}
	inspected, err := r.inspectPulls(ctx, pulls)
	if err != nil {
		return err
	}
	if err := r.copyAttachments(ctx, collect.Map(slices.Concat(plain, inspected.issues), (*github.Issue).GetBody)); err != nil {
		return err
	}
	return r.commit(ctx, func(ctx context.Context) error {
		if len(pulls) > 0 {
			if err := r.storePulls(ctx, inspected); err != nil {
				return err
			}
		}
		r.entry.Progress.Issues += len(plain)
		_, all, err := r.mergeIssues(ctx, plain, models.KindIssue, nil)
		if err != nil {
			return err
		}
		if err := r.saveItems(ctx, all); err != nil {
			return err
		}
		return r.queueIssueReactions(ctx, page)
	})
}

// mergeIssues stores a page, and returns its issues that are still in the repository. The caller saves the returned items.
func (r *run) mergeIssues(ctx context.Context, page []*github.Issue, kind models.IssueKind, ahead map[int64]bool,
) ([]*pairedIssue, items, error) {
	page = dedupe(page, issueKey)
	var labels []*github.Label
	var milestones []*github.Milestone
	var people []*github.User
	for _, source := range page {
		people = append(append(people, source.User), source.Assignees...)
		labels = append(labels, source.Labels...)
		if source.Milestone != nil {
			milestones = append(milestones, source.Milestone)
		}
	}
	authors, err := r.authors(ctx, people)
	if err != nil {
		return nil, nil, err
	}
	labelIDs, err := r.mergeLabels(ctx, labels, false) // also takes the issue lock
	if err != nil {
		return nil, nil, err
	}
	milestoneIDs, err := r.mergeMilestones(ctx, milestones, false)
	if err != nil {
		return nil, nil, err
	}
	all, err := r.loadItems(ctx, kindIssue, collect.Map(page, issueKey))
	if err != nil {
		return nil, nil, err
	}
	var stored []*issueRow
	err = issues.SelectRows(r.tx, &stored).ColumnExpr("ARRAY(SELECT label_id FROM issue_labels WHERE issue_id = i.id ORDER BY 1) AS label_ids").
		Where("id = ANY (?)", pgdialect.Array(all.localIDs())).Scan(ctx)
	if err != nil {
		return nil, nil, err
	}
	local := byID(stored, func(row *issueRow) int64 { return row.ID })
	numbers, err := r.numberNewIssues(ctx, page, all)
	if err != nil {
		return nil, nil, err
	}
	relink, err := r.relinker(ctx)
	if err != nil {
		return nil, nil, err
	}
	var pairs []*pairedIssue
	for _, source := range page {
		body, err := relink(ctx, source.GetBody())
		if err != nil {
			return nil, nil, err
		}
		p := &pairedIssue{item: all[issueKey(source)], source: source, ahead: ahead[issueNumber(source)]}
		p.issueRow = local[p.LocalID]
		if p.isNew {
			post, number := authors.post(source.User, source.GetCreatedAt().Time), cmp.Or(numbers[issueNumber(source)], issueNumber(source))
			row := models.IssueRow{RepoID: r.repo.ID, AuthorID: post.AuthorID, ImportedAuthor: post.ImportedAuthor, CreatedAt: post.CreatedAt}
			row.IssueRef = models.IssueRef{Repo: r.repo.FullName(), Number: number, Kind: kind}
			p.issueRow = &issueRow{FullIssueRow: models.FullIssueRow{IssueRow: row}}
		} else if p.issueRow == nil {
			r.note("#%d was deleted here, and was not brought back.", issueNumber(source))
			continue
		} else if p.IssueRow.RepoID != r.repo.ID {
			r.note("#%d was transferred to another repository here, and was left alone.", issueNumber(source))
			continue
		}
		p.merge(body, labelIDs, milestoneIDs)
		pairs = append(pairs, p)
	}
	return pairs, all, r.saveIssues(ctx, pairs, authors)
}

func (p *pairedIssue) merge(body string, labelIDs, milestoneIDs map[string]int64) {
	it, row, source := p.item, &p.FullIssueRow, p.source
	retitled := mergeField(it, "title", &row.Title, source.GetTitle())
	edited := mergeText(it, &row.Body, body)
	if retitled || edited {
		row.Revision, row.HTMLVersion = row.Revision+1, 0
	}
	there := row.IssueHeadline
	there.State, there.MergedAt = stateOf(source.GetState()), mergedAt(source)
	there.StateReason = reasonOf(there.State, source.GetStateReason(), row.Kind)
	if p.ahead && !row.Merged() {
		it.conflicts = append(it.conflicts, "state") // the merge at the source lacks commits pushed here
	} else if takeSource(it, "state", comparableState(&row.IssueHeadline), comparableState(&there)) {
		row.State, row.StateReason, row.ClosedAt, row.MergedAt = there.State, there.StateReason, source.GetClosedAt().Time, there.MergedAt
	}
	if mergeField(it, "lock", &row.Locked, source.GetLocked()) {
		row.LockReason = text.Keyword(source.GetActiveLockReason()) // "off-topic", "too heated"
	}
	mergeField(it, "draft", &row.Draft, source.GetDraft() && row.Kind == models.KindPR)
	var milestoneID int64
	if source.Milestone != nil {
		milestoneID = milestoneIDs[milestoneKey(source.Milestone)]
	}
	mergeField(it, "milestone", &row.MilestoneID, milestoneID)
	labels := collect.Map(source.Labels, func(label *github.Label) int64 { return labelIDs[labelKey(label)] })
	labels = slices.Compact(slices.DeleteFunc(slices.Sorted(slices.Values(labels)), func(id int64) bool { return id == 0 }))
	p.relabelled = takeSource(it, "labels", fmt.Sprint(p.LabelIDs), fmt.Sprint(labels))
	if p.relabelled {
		p.LabelIDs = labels
	}
	if source.GetUpdatedAt().After(row.UpdatedAt) {
		row.UpdatedAt, it.changed = source.GetUpdatedAt().Time, true
	}
}

// comparableState reduces an issue's state, reason and merge to one value, so that the source and Forge can be compared.
func comparableState(issue *models.IssueHeadline) string {
	switch {
	case issue.Merged():
		return "merged"
	case issue.State == models.Closed && issue.Kind == models.KindIssue:
		return string(issue.StateReason)
	}
	return string(issue.State)
}

// reasonOf maps GitHub's state_reason to one that is valid here for the state and the kind.
func reasonOf(state models.State, sourceReason string, kind models.IssueKind) models.StateReason {
	switch reason, closed := models.StateReason(sourceReason), state == models.Closed; {
	case closed && (reason == models.NotPlanned || reason == models.Duplicate), !closed && reason == models.Reopened:
		return reason
	case closed && kind == models.KindIssue:
		return models.Completed
	}
	return ""
}

func stateOf(state string) models.State {
	if state == string(models.Closed) {
		return models.Closed
	}
	return models.Open
}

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
	// A reopened pull request is detached from its head branch, because a pull request opened in Forge may use that branch by now.
	_, err := r.tx.ExecContext(ctx, `DELETE FROM issue_labels WHERE issue_id = ?0 AND ?1;
		UPDATE pull_requests SET head_repo_id = NULL WHERE issue_id = ?0 AND NOT open AND ?2`, p.ID, p.relabelled, p.State == models.Open)
	if err != nil {
		return err
	}
	return saveRow(ctx, r.tx, p.item, &p.FullIssueRow, "title", "body", "revision", "html_version", "state", "state_reason", "closed_at", "merged_at",
		"locked", "lock_reason", "draft", "milestone_id", "updated_at")
}

// insertIssues stores issues without their HTML, which is rendered when an issue is first read.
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
