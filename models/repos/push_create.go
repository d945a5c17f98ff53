package repos

import (
	"context"
	"database/sql"
	"errors"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/errs"
	"forge/models/platform/git"
)

// Vacancy returns the owner under which a push may create owner/name. Where it
// may not, the name is not found, as it would be if it were a private repository's.
func (s *Service) Vacancy(ctx context.Context, actor access.Actor, ownerName, name string) (access.Owner, error) {
	missing := access.RepoNotFound(ownerName, name)
	owner, err := s.ResolveOwner(ctx, actor, ownerName)
	if errs.Is(err, models.CodeNotFound) || err == nil && !owner.MayCreateRepo() {
		return access.Owner{}, missing
	}
	if err != nil {
		return access.Owner{}, err
	}
	if err := models.CheckRepoName(name); err != nil {
		return access.Owner{}, err
	}
	var existing models.Repo
	err = s.p.DB.NewSelect().Model(&existing).
		Where("owner_id = ?0 AND name = ?1 OR id = (SELECT repo_id FROM repo_redirects WHERE owner_id = ?0 AND name = ?1)", owner.ID(), name).
		OrderExpr("deleted_at DESC NULLS FIRST").Limit(1).Scan(ctx)
	switch {
	case errors.Is(err, sql.ErrNoRows):
		return owner, nil
	case err != nil:
		return access.Owner{}, err
	case existing.Provisional:
		return access.Owner{}, models.Conflict("Another push is creating %s/%s. Try again when it is done.", owner.Slug(), name)
	case !existing.DeletedAt.IsZero() && (owner.Org == nil || owner.Org.Role() == models.OrgOwner):
		return access.Owner{}, models.Forbidden(
			"%s/%s was deleted and can still be restored, so a push does not take its name. Restore it, or make a new one with \"repo create\".",
			owner.Slug(), name)
	}
	return access.Owner{}, missing
}

// CreateForPush makes a private repository that exists for nobody until RecordPush.
// The write begins before the row commits, so the repository never looks abandoned.
func (s *Service) CreateForPush(ctx context.Context, owner access.Owner, name string) (access.Repo, *git.Write, error) {
	var write *git.Write
	var made *git.Repo
	repo, err := s.Create(ctx, owner, NewRepo{Name: name, provisional: func(folder *git.Repo) (err error) {
		made = folder
		write, err = folder.BeginWrite()
		return err
	}})
	if write != nil && errs.DiskFull(err) {
		// Nothing was committed, and the sweep would need room to clear up.
		return access.Repo{}, nil, errors.Join(err, made.Discard(), write.End())
	}
	if err != nil && write != nil {
		// The commit may have happened all the same. The sweep looks, and removes either.
		write.Abandon()
		return access.Repo{}, nil, err
	}
	return repo, write, err
}

// BeingCreated returns the provisional owner/name if it is a push of the actor's that is creating it.
func (s *Service) BeingCreated(ctx context.Context, actor access.Actor, owner, name string) (access.Repo, bool, error) {
	var ids []int64
	err := s.p.DB.NewRaw(`SELECT r.id FROM repos r JOIN principals owner ON owner.id = r.owner_id
		WHERE r.provisional AND r.creator_id = ? AND owner.slug = ? AND r.name = ?`, actor.ID(), owner, name).Scan(ctx, &ids)
	if len(ids) == 0 {
		return access.Repo{}, false, err
	}
	repo, err := access.PushTarget(ctx, s.p.DB, actor, ids[0])
	return repo, err == nil, err
}

// SetVisibilityForPush decides who will see a repository that is still provisional.
func (s *Service) SetVisibilityForPush(ctx context.Context, repo access.Repo, public bool) error {
	_, err := s.p.DB.NewUpdate().Model(repo.Repo).WherePK().Where("provisional").Set("private = ?", !public).Exec(ctx)
	return err
}

// RecordPush notes that refs have moved, which makes a provisional repository
// real. branch becomes the default branch if there is none. It returns the row as it now is.
func (s *Service) RecordPush(ctx context.Context, tx *db.Tx, repoID int64, branch string) (*models.Repo, error) {
	var row struct {
		models.Repo `bun:",extend"`

		WasProvisional bool
		HadBranch      string
	}
	err := tx.NewRaw(`
		UPDATE repos r SET pushed_at = now(), updated_at = now(), provisional = false,
			default_branch = coalesce(nullif(r.default_branch, ''), ?1)
		FROM (SELECT provisional, default_branch FROM repos WHERE id = ?0 FOR NO KEY UPDATE) was WHERE r.id = ?0
		RETURNING r.*, was.provisional AS was_provisional, was.default_branch AS had_branch`, repoID, branch).Scan(ctx, &row)
	if err != nil {
		return nil, err
	}
	if row.DefaultBranch != row.HadBranch {
		if err := s.p.Git.Repo(repoID).SetHead(ctx, row.DefaultBranch); err != nil {
			return nil, err
		}
	}
	if row.WasProvisional {
		err = s.p.Outbox.Record(ctx, tx, events.OnRepo(events.RepoCreated, &row.Repo, row.CreatorID))
	}
	return &row.Repo, err
}

// Provisional lists the repositories that wait for the push that makes them.
func (s *Service) Provisional(ctx context.Context) (ids []int64, err error) {
	err = s.p.DB.NewSelect().Table("repos").Column("id").Where("provisional").Scan(ctx, &ids)
	return ids, err
}

// DiscardProvisional removes what a failed push made under this id: a provisional
// repository, or a folder whose row never committed. It leaves any that has a ref.
func (s *Service) DiscardProvisional(ctx context.Context, repoID int64) error {
	folder := s.p.Git.Repo(repoID)
	if folder.Unconfirmed() {
		return nil // its row may yet commit, so SweepCreations must settle it first
	}
	if empty, err := folder.Empty(ctx); err != nil || !empty {
		return err
	}
	var creators []int64
	err := s.p.DB.NewRaw(`DELETE FROM repos WHERE id = ? AND provisional RETURNING coalesce(creator_id, 0)`, repoID).Scan(ctx, &creators)
	if err != nil {
		return err
	}
	for _, creator := range creators {
		s.p.Rate.GiveBack(ctx, s.quota(creator))
	}
	if exists, err := s.p.DB.NewSelect().Model(&models.Repo{ID: repoID}).WherePK().Exists(ctx); err != nil || exists {
		return err
	}
	return folder.Remove()
}
