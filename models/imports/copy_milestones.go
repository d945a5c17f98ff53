package imports

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/google/go-github/v93/github"

	"forge/models"
	"forge/models/platform/collect"
	"forge/models/platform/db"
)

func milestoneKey(milestone *github.Milestone) string { return key(int64(milestone.GetNumber())) }

func (r *run) copyMilestones(ctx context.Context, page []*github.Milestone) error {
	return r.commit(ctx, func(ctx context.Context) error {
		_, err := r.mergeMilestones(ctx, page, true)
		return err
	})
}

// mergeMilestones works like mergeLabels, and matches a new milestone by its title.
func (r *run) mergeMilestones(ctx context.Context, page []*github.Milestone, whole bool) (map[string]int64, error) {
	ids := map[string]int64{}
	if err := db.LockIssues(ctx, r.tx, r.repo.ID); err != nil || len(page) == 0 {
		return ids, err
	}
	all, err := r.loadItems(ctx, kindMilestone, collect.Map(page, milestoneKey))
	if err != nil {
		return nil, err
	}
	var local []*models.Milestone
	if err := r.tx.NewSelect().Model(&local).Where("repo_id = ?", r.repo.ID).Scan(ctx); err != nil {
		return nil, err
	}
	for _, source := range dedupe(page, milestoneKey) {
		it := all[milestoneKey(source)]
		sameTitle := findRow(local, func(m *models.Milestone) bool { return strings.EqualFold(m.Title, source.GetTitle()) })
		row := matchRow(it, findRow(local, func(m *models.Milestone) bool { return m.ID == it.LocalID }), sameTitle)
		if row == nil {
			continue
		}
		if it.isNew || whole {
			mergeMilestone(it, row, source, sameTitle == nil || sameTitle == row)
			r.noteConflicts(it, fmt.Sprintf("The milestone %q", row.Title))
		}
		row.RepoID = r.repo.ID
		if it.isNew {
			local, row.CreatedAt = append(local, row), source.GetCreatedAt().Time
		}
		if err := saveRow(ctx, r.tx, it, row, "title", "description", "due_on", "state", "closed_at", "updated_at"); err != nil {
			return nil, err
		}
		it.LocalID, ids[it.Key] = row.ID, row.ID
	}
	return ids, r.saveItems(ctx, all)
}

func mergeMilestone(it *item, row *models.Milestone, source *github.Milestone, titleFree bool) {
	if titleFree {
		mergeField(it, "title", &row.Title, source.GetTitle())
	}
	mergeField(it, "description", &row.Description, source.GetDescription())
	due := source.GetDueOn().UTC().Truncate(24 * time.Hour)
	if takeSource(it, "due date", row.DueOn.Unix(), due.Unix()) {
		row.DueOn = due
	}
	if mergeField(it, "state", &row.State, stateOf(source.GetState())) {
		row.ClosedAt = source.GetClosedAt().Time
	}
	if source.GetUpdatedAt().After(row.UpdatedAt) {
		row.UpdatedAt = source.GetUpdatedAt().Time
	}
}
