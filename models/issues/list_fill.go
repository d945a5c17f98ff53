package issues

import (
	"context"

	"forge/models"
	"forge/models/platform/db"
)

// FillMilestones gives issues the rest of their milestones.
func (s *Service) FillMilestones(ctx context.Context, listed []models.Issue) error {
	var ids []int64
	for i := range listed {
		if listed[i].Milestone != nil {
			ids = append(ids, listed[i].MilestoneID)
		}
	}
	if len(ids) == 0 {
		return nil
	}
	whole, err := db.Prepared[*models.Milestone](ctx, s.p.DB, `SELECT * FROM milestones WHERE `+amongIDs, distinct(ids))
	byID := make(map[int64]*models.Milestone, len(whole))
	for _, milestone := range whole {
		byID[milestone.ID] = milestone
	}
	for i := range listed {
		listed[i].Milestone = byID[listed[i].MilestoneID]
	}
	return err
}
