package repos

import (
	"cmp"
	"context"
	"strings"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/db"
	"forge/models/platform/git"
)

// Fork copies the repository's branches and tags to a new repository of another owner. name defaults to the parent's name. If the
// new owner already has a fork of the parent under that name, Fork returns the existing fork, and made is false.
func (s *Service) Fork(ctx context.Context, parent access.Repo, to access.Owner, name string) (fork access.Repo, made bool, err error) {
	if err := parent.Check(access.Follow); err != nil {
		return access.Repo{}, false, err
	}
	name = cmp.Or(strings.TrimSpace(name), parent.Name)
	existing, err := s.Resolve(ctx, parent.Actor, to.Slug(), name)
	if err == nil && existing.ParentID == parent.ID && existing.OwnerID() == to.ID() {
		return existing, false, nil
	}
	fork, err = s.Create(ctx, to, NewRepo{Name: name, Description: parent.Description, Public: !parent.Private, parent: parent.Repo})
	return fork, err == nil, err
}

// Parent returns the repository that repo was forked from. It reports false if there is none, or if the actor cannot read it.
func (s *Service) Parent(ctx context.Context, repo access.Repo) (access.Repo, bool, error) {
	return s.byID(ctx, repo.Actor, repo.ParentID)
}

// initFork creates a new fork's folder. Create has copied all of the parent's lfs_objects rows to the fork, so initFork deletes
// the rows of objects whose pointer files were not copied.
func (s *Service) initFork(ctx context.Context, tx *db.Tx, fork *models.Repo) error {
	parent, folder := s.p.Git.Repo(fork.ParentID), s.p.Git.Repo(fork.ID)
	if err := folder.InitFork(ctx, parent, cmp.Or(fork.DefaultBranch, "main")); err != nil {
		return err
	}
	if err := s.sharePacks(ctx, tx, fork); err != nil {
		return err
	}
	usesLFS, err := UsesLFS(ctx, tx, fork.ID)
	if err != nil || !usesLFS {
		return err
	}
	pointers, err := parent.LFSPointers(ctx)
	if err != nil {
		return err
	}
	sizes, err := folder.Sizes(ctx, pointers.Blobs())
	if err != nil {
		return err
	}
	leftOut := pointers.Unreferenced(func(id git.ID) bool { return sizes[id] > 0 })
	_, err = tx.ExecContext(ctx, `DELETE FROM lfs_objects WHERE repo_id = ? AND oid = ANY (?)`, fork.ID, pgdialect.Array(leftOut))
	return err
}

// UsesLFS reports whether the repository has any Git LFS object. If it has none, callers skip the slow scan for pointers.
func UsesLFS(ctx context.Context, q db.Querier, repoID int64) (bool, error) {
	return q.NewSelect().Table("lfs_objects").Where("repo_id = ?", repoID).Exists(ctx)
}

// sharePacks saves disk space by hard-linking the new fork's packs to identical packs in the parent's most recent other fork.
func (s *Service) sharePacks(ctx context.Context, tx *db.Tx, fork *models.Repo) error {
	var latest []int64
	err := tx.NewSelect().Table("repos").Column("id").Where("parent_id = ? AND id <> ?", fork.ParentID, fork.ID).
		Order("id DESC").Limit(1).Scan(ctx, &latest)
	if err != nil || len(latest) == 0 {
		return err
	}
	return s.p.Git.Repo(fork.ID).SharePacks(s.p.Git.Repo(latest[0]))
}
