package imports

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"forge/models"
	"forge/models/imports/github"
	"forge/models/issues/search"
	"forge/models/markup"
)

// issueRow is an issue with the ids of its labels, in order.
type issueRow struct {
	models.Issue `bun:",extend"`

	LabelIDs []int64 `bun:"label_ids,array"`
}

// pairedIssue is one issue or pull request on both sides.
type pairedIssue struct {
	*item
	*issueRow

	source     github.Issue
	relabelled bool
}

func issueKey(issue github.Issue) string { return key(issue.Number) }

// storeIssues takes a pull request only if the list of those did not have it, which then has no branches yet.
func (r *run) storeIssues(ctx context.Context, page []github.Issue) error {
	known, err := r.loadItems(ctx, kindIssue, column(page, issueKey))
	if err != nil {
		return err
	}
	var plain, pulls []github.Issue
	for _, source := range page {
		if source.PullRequest == nil {
			plain = append(plain, source)
		} else if known[issueKey(source)].fresh {
			source.MergedAt = source.PullRequest.MergedAt
			pulls = append(pulls, source)
		}
	}
	if len(pulls) > 0 {
		if err := r.storePulls(ctx, pulls); err != nil {
			return err
		}
	}
	r.entry.Progress.Issues += len(plain)
	_, all, err := r.mergeIssues(ctx, plain, models.KindIssue)
	if err != nil {
		return err
	}
	return r.saveItems(ctx, all)
}

// mergeIssues stores a page, and returns those of it that are in the repository. The caller saves the items.
func (r *run) mergeIssues(ctx context.Context, page []github.Issue, kind models.IssueKind) ([]*pairedIssue, items, error) {
	page = once(page, issueKey)
	var labels []github.Label
	var milestones []github.Milestone
	for i, source := range page {
		if labels, page[i].Body = append(labels, source.Labels...), r.relink(source.Body); source.Milestone != nil {
			milestones = append(milestones, *source.Milestone)
		}
	}
	authors, err := r.authors(ctx, column(page, func(source github.Issue) github.User { return source.User }))
	if err != nil {
		return nil, nil, err
	}
	labelIDs, err := r.mergeLabels(ctx, labels, false) // takes the lock
	if err != nil {
		return nil, nil, err
	}
	milestoneIDs, err := r.mergeMilestones(ctx, milestones, false)
	if err != nil {
		return nil, nil, err
	}
	all, err := r.loadItems(ctx, kindIssue, column(page, issueKey))
	if err != nil {
		return nil, nil, err
	}
	local, err := byID(ctx, r.tx, `SELECT i.*, ARRAY(SELECT label_id FROM issue_labels WHERE issue_id = i.id ORDER BY 1) AS label_ids
		FROM issues i WHERE id = ANY ($1)`, all.localIDs(), func(row *issueRow) int64 { return row.ID })
	if err != nil {
		return nil, nil, err
	}
	var pairs []*pairedIssue
	for _, source := range page {
		p := &pairedIssue{item: all[issueKey(source)], source: source}
		if p.issueRow = local[p.LocalID]; p.fresh {
			p.issueRow = &issueRow{Issue: models.Issue{Post: authors.post(source.User, source.CreatedAt), RepoID: r.repo.ID, Number: source.Number, Kind: kind}}
		} else if p.issueRow == nil || p.Issue.RepoID != r.repo.ID {
			r.note("#%d was transferred to another repository here, and was left alone.", source.Number)
			continue
		}
		p.merge(labelIDs, milestoneIDs)
		pairs = append(pairs, p)
	}
	return pairs, all, r.saveIssues(ctx, pairs)
}

func (p *pairedIssue) merge(labelIDs, milestoneIDs map[string]int64) {
	it, row, source := p.item, &p.Issue, p.source
	retitled, edited := merge(it, "title", &row.Title, source.Title), merge(it, "text", &row.Body, source.Body)
	if retitled || edited {
		row.Revision, row.HTMLVersion = row.Revision+1, 0
	}
	there := models.Issue{Kind: row.Kind, State: stateOf(source.State), StateReason: reasonOf(source, row.Kind), MergedAt: source.MergedAt}
	if take(it, "state", standing(row), standing(&there)) {
		row.State, row.StateReason, row.ClosedAt, row.MergedAt = there.State, there.StateReason, source.ClosedAt, source.MergedAt
	}
	if merge(it, "lock", &row.Locked, source.Locked) {
		row.LockReason = source.LockReason
	}
	merge(it, "draft", &row.Draft, source.Draft && row.Kind == models.KindPR)
	var milestoneID int64
	if source.Milestone != nil {
		milestoneID = milestoneIDs[milestoneKey(*source.Milestone)]
	}
	merge(it, "milestone", &row.MilestoneID, milestoneID)
	labels := column(source.Labels, func(label github.Label) int64 { return labelIDs[labelKey(label)] })
	labels = slices.Compact(slices.DeleteFunc(slices.Sorted(slices.Values(labels)), func(id int64) bool { return id == 0 }))
	if p.relabelled = take(it, "labels", fmt.Sprint(p.LabelIDs), fmt.Sprint(labels)); p.relabelled {
		p.LabelIDs = labels
	}
	if source.UpdatedAt.After(row.UpdatedAt) {
		row.UpdatedAt, it.changed = source.UpdatedAt, true
	}
}

// standing is all of a state that the two sides can disagree on.
func standing(issue *models.Issue) string {
	switch {
	case !issue.MergedAt.IsZero():
		return "merged"
	case issue.State == models.Closed && issue.Kind == models.KindIssue:
		return string(issue.StateReason)
	}
	return string(issue.State)
}

func reasonOf(source github.Issue, kind models.IssueKind) models.StateReason {
	switch reason, closed := models.StateReason(source.StateReason), stateOf(source.State) == models.Closed; {
	case closed && (reason == models.NotPlanned || reason == models.Duplicate), !closed && reason == models.Reopened:
		return reason
	case closed && kind == models.KindIssue:
		return models.Completed
	}
	return ""
}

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
	numbers := column(fresh, func(issue *models.Issue) int64 { return issue.Number })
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

// relink respells references such as octo/api#12 for an organization that has another name here.
func (r *run) relink(body string) string {
	from := r.row.Source
	if strings.EqualFold(from, r.owner.Slug()) || !strings.Contains(strings.ToLower(body), strings.ToLower(from)+"/") {
		return body
	}
	references := r.p.Markup.Parse(body, markup.Context{Repo: r.repo.FullName()}).References()
	pattern := regexp.MustCompile(`(?i)(^|[^\w./-])` + regexp.QuoteMeta(from) + `/([\w.-]+)#(\d+)`)
	return pattern.ReplaceAllStringFunc(body, func(match string) string {
		parts := pattern.FindStringSubmatch(match)
		if !slices.ContainsFunc(references, func(to markup.Reference) bool {
			return strings.EqualFold(to.Repo, parts[2]) && key(to.Number) == parts[3]
		}) {
			return match // it stands in code
		}
		return parts[1] + r.owner.Slug() + "/" + parts[2] + "#" + parts[3]
	})
}
