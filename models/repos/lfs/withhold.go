package lfs

import (
	"context"
	"maps"
	"regexp"
	"slices"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models/access"
	"forge/models/platform/git"
	"forge/models/repos"
)

// maxScannedBlobBytes is the size limit for blobs that are scanned for hashes. It is larger than any pointer.
const maxScannedBlobBytes = maxPointerBytes + 1

// mentionedHashes collects everything in small blobs that looks like a SHA-256, so that even a malformed pointer counts.
type mentionedHashes struct {
	pattern *regexp.Regexp
	found   map[string]bool
}

func newMentionedHashes() mentionedHashes {
	return mentionedHashes{regexp.MustCompile(`[0-9a-f]{64}`), map[string]bool{}}
}

func (n mentionedHashes) add(blob string) {
	for _, hash := range n.pattern.FindAllString(blob, -1) {
		n.found[hash] = true
	}
}

// WithholdHidden marks hidden objects as withheld (see the package comment) if incoming commits mention their hashes. For commits
// from a user without write access, it must run before any ref points at the commits. Otherwise anyone who knows a hash could
// expose hidden content by opening a pull request that adds a pointer to it.
func (s *Service) WithholdHidden(ctx context.Context, repo access.Repo, incoming git.Incoming) error {
	const batchSize = 5000
	usesLFS, err := repos.UsesLFS(ctx, s.p.DB, repo.ID)
	if err != nil || !usesLFS {
		return err
	}
	named := newMentionedHashes()
	flush := func() error {
		defer clear(named.found)
		return s.withholdHidden(ctx, repo.ID, 0, named, s.walkLimit(repo))
	}
	err = incoming.EachSmallBlob(ctx, maxScannedBlobBytes, func(_ git.ID, content string) error {
		named.add(content)
		if len(named.found) < batchSize {
			return nil
		}
		return flush()
	})
	if err != nil {
		return err
	}
	return flush()
}

// withholdHidden withholds the mentioned objects that are hidden. If forkID is not 0, it skips the objects that this fork has.
func (s *Service) withholdHidden(ctx context.Context, repoID, forkID int64, named mentionedHashes, limit git.WalkLimit) error {
	var objects []Object
	err := s.p.DB.NewRaw(`SELECT oid, size_bytes AS size FROM lfs_objects ours WHERE repo_id = ? AND oid = ANY (?) AND NOT withheld
		AND NOT EXISTS (SELECT FROM lfs_objects WHERE repo_id = ? AND oid = ours.oid AND NOT withheld)`,
		repoID, pgdialect.Array(slices.Collect(maps.Keys(named.found))), forkID).Scan(ctx, &objects)
	if err != nil {
		return err
	}
	hidden, err := s.hidden(ctx, repoID, objects, limit)
	if err != nil || len(hidden) == 0 {
		return err
	}
	_, err = s.p.DB.ExecContext(ctx, `UPDATE lfs_objects SET withheld = true WHERE repo_id = ? AND oid = ANY (?)`,
		repoID, pgdialect.Array(hidden))
	return err
}

// CopyFromFork gives the repository the fork's LFS objects that the commits point at. The commits were fetched from that fork.
// It also withholds any hidden object that the commits mention and the fork lacks, so it must run before a ref reaches them.
func (s *Service) CopyFromFork(ctx context.Context, repoID, forkID int64, commits git.Range) error {
	differ, err := s.p.DB.NewSelect().Table("lfs_objects").Column("oid").
		Where("repo_id IN (?, ?) AND NOT withheld", repoID, forkID).Group("oid").Having("count(*) = 1").Exists(ctx)
	if err != nil || !differ {
		return err
	}
	var oids []string
	named := newMentionedHashes()
	err = s.p.Git.Repo(repoID).SmallBlobs(ctx, commits, maxScannedBlobBytes, func(content string) {
		named.add(content)
		if object, ok := ParsePointer(content); ok {
			oids = append(oids, object.OID)
		}
	})
	if err != nil || len(named.found) == 0 {
		return err
	}
	if err := s.withholdHidden(ctx, repoID, forkID, named, git.NoWalkLimit); err != nil {
		return err
	}
	_, err = s.p.DB.ExecContext(ctx, `INSERT INTO lfs_objects (repo_id, oid, size_bytes)
		SELECT ?0, oid, size_bytes FROM lfs_objects WHERE repo_id = ?1 AND NOT withheld AND oid = ANY (?2) FOR SHARE
		ON CONFLICT (repo_id, oid) DO UPDATE SET withheld = false WHERE lfs_objects.withheld`,
		repoID, forkID, pgdialect.Array(oids))
	return err
}
