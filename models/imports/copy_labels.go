package imports

import (
	"context"
	"fmt"
	"strings"

	"github.com/google/go-github/v93/github"

	"forge/models"
	"forge/models/platform/collect"
	"forge/models/platform/db"
)

func labelKey(label *github.Label) string {
	if label.GetID() == 0 {
		return "name:" + label.GetName()
	}
	return key(label.GetID())
}

func (r *run) copyLabels(ctx context.Context, page []*github.Label) error {
	return r.commit(ctx, func(ctx context.Context) error {
		_, err := r.mergeLabels(ctx, page, true)
		return err
	})
}

// mergeLabels takes the issue lock, and returns the labels' local ids by key. A new label is inserted, or matched to one of the same
// name. Known labels are updated only if whole is true. It is false for labels embedded in an issue, which may lack fields.
func (r *run) mergeLabels(ctx context.Context, page []*github.Label, whole bool) (map[string]int64, error) {
	ids := map[string]int64{}
	if err := db.LockIssues(ctx, r.tx, r.repo.ID); err != nil || len(page) == 0 {
		return ids, err
	}
	all, err := r.loadItems(ctx, kindLabel, collect.Map(page, labelKey))
	if err != nil {
		return nil, err
	}
	var local []*models.Label
	if err := r.tx.NewSelect().Model(&local).Where("repo_id = ?", r.repo.ID).Scan(ctx); err != nil {
		return nil, err
	}
	for _, source := range dedupe(page, labelKey) {
		it := all[labelKey(source)]
		sameName := findRow(local, func(l *models.Label) bool { return strings.EqualFold(l.Name, source.GetName()) })
		row := matchRow(it, findRow(local, func(l *models.Label) bool { return l.ID == it.LocalID }), sameName)
		if row == nil {
			continue
		}
		if it.isNew || whole {
			if sameName == nil || sameName == row {
				mergeField(it, "name", &row.Name, source.GetName())
			}
			mergeField(it, "colour", &row.Color, labelColor(source.GetColor()))
			mergeField(it, "description", &row.Description, source.GetDescription())
			r.noteConflicts(it, fmt.Sprintf("The label %q", row.Name))
		}
		row.RepoID = r.repo.ID
		if it.isNew {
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
	hex = strings.ToLower(hex)
	if len(hex) != 6 || strings.Trim(hex, "0123456789abcdef") != "" {
		return "ededed" // GitHub's default
	}
	return hex
}
