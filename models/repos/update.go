package repos

import (
	"context"
	"strings"

	"forge/models/access"
)

// Update is an Edit that may also rename and archive. Nil fields are left unchanged.
type Update struct {
	Edit

	Name     *string
	Archived *bool
}

// Update applies the whole update in one transaction. Each part requires the same access as it does on its own.
func (s *Service) Update(ctx context.Context, repo access.Repo, update Update) (Result, error) {
	needs := access.EditDetails
	if update.Archived != nil && (*update.Archived || repo.Archived()) {
		needs = access.ManageAccessAndData
	}
	return s.changeAccess(ctx, repo, needs, func(ctx context.Context, c *change) error {
		archiving := needs == access.ManageAccessAndData && *update.Archived
		if needs == access.ManageAccessAndData && !archiving {
			if err := archive(ctx, c, false); err != nil {
				return err
			}
		}
		if update.Name != nil && strings.TrimSpace(*update.Name) != c.Name {
			if err := c.Check(access.ChangeSettings); err != nil {
				return err
			}
			if err := rename(ctx, c, *update.Name); err != nil {
				return err
			}
		}
		if !update.empty() {
			if err := c.Check(access.EditDetails); err != nil {
				return err
			}
			if err := s.edit(ctx, c, update.Edit); err != nil {
				return err
			}
		}
		if archiving {
			return archive(ctx, c, true)
		}
		return nil
	})
}

func (e Edit) empty() bool {
	return e.Description == nil && e.DefaultBranch == nil && e.Private == nil && e.Topics == nil && len(e.AddTopics)+len(e.RemoveTopics) == 0
}
