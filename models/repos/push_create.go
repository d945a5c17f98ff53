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

// OwnerForPushCreate returns the owner under which a push may create ownerName/name. If the actor may not create it, the error is
// "not found", the same as for a private repository of that name.
func (s *Service) OwnerForPushCreate(ctx context.Context, actor access.Actor, ownerName, name string) (access.Owner, error) {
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

// CreateForPush creates a private, provisional repository, which stays hidden until RecordPush. It begins the git.Write before
// the row commits, so that Refs.Sweep never mistakes the repository for one that a dead push abandoned.
func (s *Service) CreateForPush(ctx context.Context, owner access.Owner, name string) (access.Repo, *git.Write, error) {
	var write *git.Write
	var made *git.Repo
	repo, err := s.Create(ctx, owner, NewRepo{Name: name, provisional: func(folder *git.Repo) (err error) {
		made = folder
		write, err = folder.BeginWrite()
		return err
	}})
	if write != nil && errs.DiskFull(err) {
		// The transaction did not commit. Clean up now, because the periodic sweep would itself need disk space.
		return access.Repo{}, nil, errors.Join(err, made.Discard(), write.End())
	}
	if err != nil && write != nil {
		// The transaction may have committed despite the error. The periodic sweep checks, and removes the row or the folder.
		write.Abandon()
		return access.Repo{}, nil, err
	}
	return repo, write, err
}

// FindProvisional returns the provisional repository owner/name, if one of the actor's pushes is creating it.
func (s *Service) FindProvisional(ctx context.Context, actor access.Actor, owner, name string) (access.Repo, bool, error) {
	var ids []int64
	err := s.p.DB.NewRaw(`SELECT r.id FROM repos r JOIN principals owner ON owner.id = r.owner_id
		WHERE r.provisional AND r.creator_id = ? AND owner.slug = ? AND r.name = ?`, actor.ID(), owner, name).Scan(ctx, &ids)
	if len(ids) == 0 {
		return access.Repo{}, false, err
	}
	repo, err := access.RepoOrProvisionalByID(ctx, s.p.DB, actor, ids[0])
	return repo, err == nil, err
}

// SetVisibilityForPush sets the visibility of a provisional repository. It does nothing if the repository is not provisional.
func (s *Service) SetVisibilityForPush(ctx context.Context, repo access.Repo, public bool) error {
	_, err := s.p.DB.NewUpdate().Model(repo.Repo).WherePK().Where("provisional").Set("private = ?", !public).Exec(ctx)
	return err
}

// RecordPush updates the repository's row after a push has moved refs, and returns the row. A provisional repository
// becomes visible. If there is no default branch yet, the given branch becomes the default.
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

// ProvisionalIDs returns the ids of the repositories that a push is still creating.
func (s *Service) ProvisionalIDs(ctx context.Context) (ids []int64, err error) {
	err = s.p.DB.NewSelect().Table("repos").Column("id").Where("provisional").Scan(ctx, &ids)
	return ids, err
}

// DiscardProvisional removes what a failed push created under this id: a provisional repository, or a folder whose row
// never committed. It never removes a repository that has a ref.
func (s *Service) DiscardProvisional(ctx context.Context, repoID int64) error {
	folder := s.p.Git.Repo(repoID)
	if folder.Unconfirmed() {
		return nil // its row may still commit, so SweepCreations must handle it first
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
		s.p.Rate.Refund(ctx, s.quota(creator))
	}
	if exists, err := s.p.DB.NewSelect().Model(&models.Repo{ID: repoID}).WherePK().Exists(ctx); err != nil || exists {
		return err
	}
	return folder.Remove()
}
