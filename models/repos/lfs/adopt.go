package lfs

import (
	"context"

	"forge/gitserver/git"
	"forge/models"
)

// Adopt gives a repository the objects of its fork that some commits, which it has taken from there, point at.
func (s *Service) Adopt(ctx context.Context, repoID, forkID int64, commits git.Range) error {
	const lacking = `FROM lfs_objects theirs WHERE repo_id = $2 AND NOT EXISTS (SELECT FROM lfs_objects WHERE repo_id = $1 AND oid = theirs.oid)`
	if some, err := models.Prepared[string](ctx, s.p.DB, `SELECT oid `+lacking+` LIMIT 1`, repoID, forkID); err != nil || len(some) == 0 {
		return err
	}
	oids := []string{}
	err := s.p.Git.Repo(repoID).SmallBlobs(ctx, commits, maxPointerBytes, func(content string) {
		if object, ok := ParsePointer(content); ok {
			oids = append(oids, object.OID)
		}
	})
	if err != nil {
		return err
	}
	_, err = models.Prepared[string](ctx, s.p.DB, `INSERT INTO lfs_objects (repo_id, oid, size_bytes)
		SELECT $1::bigint, oid, size_bytes `+lacking+` AND oid = ANY ($3) FOR SHARE ON CONFLICT DO NOTHING RETURNING oid`, repoID, forkID, oids)
	return err
}
