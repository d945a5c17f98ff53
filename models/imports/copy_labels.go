package imports

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"forge/models"
	"forge/models/imports/github"
)

func labelKey(label github.Label) string {
	if label.ID == 0 {
		return "name:" + label.Name
	}
	return key(label.ID)
}

func milestoneKey(milestone github.Milestone) string { return key(milestone.Number) }

func (r *run) storeLabels(ctx context.Context, page []github.Label) error {
	_, err := r.mergeLabels(ctx, page, true)
	return err
}

func (r *run) storeMilestones(ctx context.Context, page []github.Milestone) error {
	_, err := r.mergeMilestones(ctx, page, true)
	return err
}

// mergeLabels returns the local id of each label that exists here, by key. A new one is added, or
// is the one of its name. The others are brought up to date if whole is set: an issue shows only part of a label.
func (r *run) mergeLabels(ctx context.Context, page []github.Label, whole bool) (map[string]int64, error) {
	ids := map[string]int64{}
	if err := models.LockIssues(ctx, r.tx, r.repo.ID); err != nil || len(page) == 0 {
		return ids, err
	}
	all, err := r.loadItems(ctx, kindLabel, column(page, labelKey))
	if err != nil {
		return nil, err
	}
	local, err := models.Prepared[*models.Label](ctx, r.tx, `SELECT * FROM labels WHERE repo_id = $1`, r.repo.ID)
	if err != nil {
		return nil, err
	}
	for _, source := range once(page, labelKey) {
		it := all[labelKey(source)]
		namesake := first(local, func(l *models.Label) bool { return strings.EqualFold(l.Name, source.Name) })
		row := pair(it, first(local, func(l *models.Label) bool { return l.ID == it.LocalID }), namesake)
		if row == nil {
			continue
		}
		if it.fresh || whole {
			if namesake == nil || namesake == row {
				merge(it, "name", &row.Name, source.Name)
			}
			merge(it, "colour", &row.Color, labelColor(source.Color))
			merge(it, "description", &row.Description, source.Description)
			r.noteKept(it, fmt.Sprintf("The label %q", row.Name))
		}
		if row.RepoID = r.repo.ID; it.fresh {
			local = append(local, row)
		}
		if err := saveRow(ctx, r.tx, it, row, "name", "color", "description"); err != nil {
			return nil, err
		}
		it.LocalID, ids[it.Key] = row.ID, row.ID
	}
	return ids, r.saveItems(ctx, all)
}

func labelColor(hex string) string {
	if hex = strings.ToLower(hex); len(hex) != 6 || strings.Trim(hex, "0123456789abcdef") != "" {
		return "ededed" // GitHub's own for a label without one
	}
	return hex
}

// mergeMilestones is mergeLabels for milestones.
func (r *run) mergeMilestones(ctx context.Context, page []github.Milestone, whole bool) (map[string]int64, error) {
	ids := map[string]int64{}
	if err := models.LockIssues(ctx, r.tx, r.repo.ID); err != nil || len(page) == 0 {
		return ids, err
	}
	all, err := r.loadItems(ctx, kindMilestone, column(page, milestoneKey))
	if err != nil {
		return nil, err
	}
	local, err := models.Prepared[*models.Milestone](ctx, r.tx, `SELECT * FROM milestones WHERE repo_id = $1`, r.repo.ID)
	if err != nil {
		return nil, err
	}
	for _, source := range once(page, milestoneKey) {
		it := all[milestoneKey(source)]
		namesake := first(local, func(m *models.Milestone) bool { return strings.EqualFold(m.Title, source.Title) })
		row := pair(it, first(local, func(m *models.Milestone) bool { return m.ID == it.LocalID }), namesake)
		if row == nil {
			continue
		}
		if it.fresh || whole {
			mergeMilestone(it, row, source, namesake == nil || namesake == row)
			r.noteKept(it, fmt.Sprintf("The milestone %q", row.Title))
		}
		if row.RepoID = r.repo.ID; it.fresh {
			local, row.CreatedAt = append(local, row), source.CreatedAt
		}
		if err := saveRow(ctx, r.tx, it, row, "title", "description", "due_on", "state", "closed_at", "updated_at"); err != nil {
			return nil, err
		}
		it.LocalID, ids[it.Key] = row.ID, row.ID
	}
	return ids, r.saveItems(ctx, all)
}

func mergeMilestone(it *item, row *models.Milestone, source github.Milestone, titleFree bool) {
	if titleFree {
		merge(it, "title", &row.Title, source.Title)
	}
	merge(it, "description", &row.Description, source.Description)
	if due := source.DueOn.UTC().Truncate(24 * time.Hour); take(it, "due date", row.DueOn.Unix(), due.Unix()) {
		row.DueOn = due
	}
	if merge(it, "state", &row.State, stateOf(source.State)) {
		row.ClosedAt = source.ClosedAt
	}
	if source.UpdatedAt.After(row.UpdatedAt) {
		row.UpdatedAt = source.UpdatedAt
	}
}

func stateOf(state string) models.State {
	if state == string(models.Closed) {
		return models.Closed
	}
	return models.Open
}

// pair returns the row that an item stands for: the one it became, which is nil
// if that was deleted here, or else the one of its name, or else a new one.
func pair[Row any](it *item, became, namesake *Row) *Row {
	switch {
	case !it.fresh:
		return became
	case namesake != nil:
		it.fresh, it.dirty = false, true
		return namesake
	}
	return new(Row)
}

func first[Row any](rows []*Row, matches func(*Row) bool) *Row {
	if at := slices.IndexFunc(rows, matches); at >= 0 {
		return rows[at]
	}
	return nil
}

// saveRow inserts a fresh item's row, or writes these columns of one that has changed.
func saveRow[Row any](ctx context.Context, tx *models.Tx, it *item, row *Row, columns ...string) (err error) {
	if it.fresh {
		_, err = tx.NewInsert().Model(row).Exec(ctx)
	} else if it.changed {
		_, err = tx.NewUpdate().Model(row).Column(columns...).WherePK().Exec(ctx)
	}
	return err
}
