package repos

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/audit"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/errs"
	"forge/models/platform/outbox"
	"forge/models/platform/paging"
	"forge/models/repos/offboarding"
)

// Collaborators lists the people who were given a role on the repository directly.
func (s *Service) Collaborators(ctx context.Context, repo access.Repo, page paging.Page) (paging.List[models.Collaborator], error) {
	if err := repo.RequireRole(models.RoleWrite); err != nil {
		return paging.List[models.Collaborator]{}, err
	}
	query := s.p.DB.NewSelect().Model((*models.Collaborator)(nil)).Relation("User").Where(`c.repo_id = ? AND "user".deleted_at IS NULL`, repo.ID)
	return paging.Scan[models.Collaborator](ctx, query.OrderExpr(`"user".login`), page)
}

// CollaboratorResult is the user whose role was changed. Ended reports the cleanup after any access that they lost.
type CollaboratorResult struct {
	User  *models.User
	Ended offboarding.Report
}

// SetCollaborator makes a user a collaborator with this role, or changes their role.
func (s *Service) SetCollaborator(ctx context.Context, repo access.Repo, login string, role models.Role) (CollaboratorResult, error) {
	user, err := s.collaborator(ctx, repo, login)
	if err != nil {
		return CollaboratorResult{}, err
	}
	if user.ID == repo.OwnerUserID {
		return CollaboratorResult{}, models.Invalid("%s owns %s, and so has admin access already.", user.Login, repo.FullName()).On("user")
	}
	ended, err := s.changeGrants(ctx, repo, func(ctx context.Context, tx *db.Tx) error {
		changed, err := db.Changed(tx.NewInsert().Model(&models.Collaborator{RepoID: repo.ID, UserID: user.ID, Role: role}).
			On("CONFLICT (repo_id, user_id) DO UPDATE").Set("role = excluded.role").Where("c.role <> excluded.role").Returning("NULL").Exec(ctx))
		if err != nil || !changed {
			return err
		}
		err = audit.RecordOnRepo(ctx, tx, repo, events.CollaboratorSet, "gave %s %s access to %s", user.Login, role, repo.FullName())
		if err != nil {
			return err
		}
		return s.p.Outbox.Record(ctx, tx, outbox.With(
			events.OnRepo(events.CollaboratorSet, repo.Repo, repo.Actor.ID()), events.Collaborator{UserID: user.ID, Role: role}))
	})
	return CollaboratorResult{User: user, Ended: ended}, err
}

// RemoveCollaborator removes a user's direct grant on the repository.
func (s *Service) RemoveCollaborator(ctx context.Context, repo access.Repo, login string) (CollaboratorResult, error) {
	user, err := s.collaborator(ctx, repo, login)
	if err != nil {
		return CollaboratorResult{}, err
	}
	ended, err := s.changeGrants(ctx, repo, func(ctx context.Context, tx *db.Tx) error {
		removed, err := db.Changed(tx.NewDelete().Model(&models.Collaborator{RepoID: repo.ID, UserID: user.ID}).WherePK().Exec(ctx))
		if err != nil {
			return err
		}
		if !removed {
			return models.NotFound("%s is not a collaborator on %s.", user.Login, repo.FullName()).On("user")
		}
		if err := audit.RecordOnRepo(ctx, tx, repo, events.CollaboratorRemoved, "removed %s from %s", user.Login, repo.FullName()); err != nil {
			return err
		}
		return s.p.Outbox.Record(ctx, tx, outbox.With(
			events.OnRepo(events.CollaboratorRemoved, repo.Repo, repo.Actor.ID()), events.Collaborator{UserID: user.ID}))
	})
	return CollaboratorResult{User: user, Ended: ended}, err
}

// changeGrants runs fn and then offboarding, in a transaction that has locked the repository. It first takes a shared lock on the
// owning organization. Otherwise an actor who is being removed from the organization could still grant themselves access.
func (s *Service) changeGrants(ctx context.Context, repo access.Repo, fn func(context.Context, *db.Tx) error) (offboarding.Report, error) {
	var ended offboarding.Report
	err := s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) (err error) {
		if _, err := tx.ExecContext(ctx, `SELECT FROM orgs WHERE id = ? FOR SHARE`, repo.OwnerOrgID); err != nil {
			return err
		}
		if _, err := lockAndRecheck(ctx, tx, repo, access.ManageAccessAndData); err != nil {
			return err
		}
		if err := fn(ctx, tx); err != nil {
			return err
		}
		if err := liftPurgedParentRestrictions(ctx, tx); err != nil {
			return err
		}
		ended, err = s.offboarding.Apply(ctx, tx, repo.Actor)
		return err
	})
	return ended, err
}

// collaborator checks that the actor may change grants, and finds the user with this login.
func (s *Service) collaborator(ctx context.Context, repo access.Repo, login string) (*models.User, error) {
	if err := repo.Check(access.ManageAccessAndData); err != nil {
		return nil, err
	}
	user, err := access.FindUser(ctx, s.p.DB, login)
	if errs.Is(err, models.CodeNotFound) {
		return nil, errs.Explain(err).On("user")
	}
	return user, err
}
