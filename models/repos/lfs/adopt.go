package lfs

import (
	"context"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models/platform/git"
)

// Adopt gives a repository the objects of its fork that some commits, which it has taken from there, point at.
// It must run before a ref reaches those commits, since it also withholds the hidden objects that the fork does not have.
func (s *Service) Adopt(ctx context.Context, repoID, forkID int64, commits git.Range) error {
	differ, err := s.p.DB.NewSelect().Table("lfs_objects").Column("oid").
		Where("repo_id IN (?, ?) AND NOT withheld", repoID, forkID).Group("oid").Having("count(*) = 1").Exists(ctx)
	if err != nil || !differ {
		return err
	}
	var oids []string
	named := newNamedHashes()
	err = s.p.Git.Repo(repoID).SmallBlobs(ctx, commits, namingBlobBytes, func(content string) {
		named.add(content)
		if object, ok := ParsePointer(content); ok {
			oids = append(oids, object.OID)
		}
	})
	if err != nil || len(named.found) == 0 {
		return err
	}
	if err := s.withholdHidden(ctx, repoID, forkID, named, git.Admitted); err != nil {
		return err
	}
	_, err = s.p.DB.ExecContext(ctx, `INSERT INTO lfs_objects (repo_id, oid, size_bytes)
		SELECT ?0, oid, size_bytes FROM lfs_objects WHERE repo_id = ?1 AND NOT withheld AND oid = ANY (?2) FOR SHARE
		ON CONFLICT (repo_id, oid) DO UPDATE SET withheld = false WHERE lfs_objects.withheld`,
		repoID, forkID, pgdialect.Array(oids))
	return err
}
