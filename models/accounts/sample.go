package accounts

import (
	"context"
	"fmt"
	"slices"

	"forge/models"
	"forge/models/access"
)

// Samples returns the accounts that forge demo made, oldest first.
func (s *Service) Samples(ctx context.Context, _ access.SiteAdmin) (users []*models.User, err error) {
	err = s.p.DB.NewSelect().Model(&users).Where("sample AND deleted_at IS NULL").Order("id").Scan(ctx)
	return users, err
}

// DeleteSamples deletes the sample accounts and their organization. It returns the number of accounts.
func (s *Service) DeleteSamples(ctx context.Context, admin access.SiteAdmin) (int, error) {
	users, err := s.Samples(ctx, admin)
	if err != nil {
		return 0, err
	}
	actors := make([]access.Actor, len(users))
	for i, user := range users {
		// This bypasses access.AsUser, which would refuse a suspended sample account.
		actors[i] = access.Actor{User: user, Scope: models.ScopeAdmin}
		losses, err := s.PreviewDeletion(ctx, actors[i])
		if err != nil {
			return 0, err
		}
		// forge demo creates no repositories under these accounts, so any that exists is someone's real work.
		if losses.Repos > 0 {
			return 0, models.Conflict("%s has repositories under its own name, which would be deleted. Transfer or delete them first.", user.Login)
		}
	}
	// The oldest account owns the organization, so it must be deleted last.
	for _, actor := range slices.Backward(actors) {
		if _, err := s.deleteAccount(ctx, actor); err != nil {
			return 0, fmt.Errorf("%s stays, since deleting its account is refused: %w", actor.User.Login, err)
		}
	}
	return len(users), nil
}
