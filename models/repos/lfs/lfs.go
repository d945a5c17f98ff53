// Package lfs stores Git LFS objects. Content is stored once, under its hash, but knowing a hash grants no access. A repository has
// an object only if lfs_objects has a row for the pair. The row is added when the whole content is uploaded, or is copied
// from the repository's parent or from one of its forks.
//
// An object is "hidden" from users without write access while only unreachable commits point at it. If a pull request then
// mentions its hash, the object is "withheld": it counts as missing until it is uploaded again, but users with write access can
// still download it.
package lfs

import (
	"context"
	"strings"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/access"
	"forge/models/platform"
	"forge/models/platform/blobs"
	"forge/models/repos/reachability"
)

const hashDigits = 64

type Service struct{ p *platform.Platform }

func New(p *platform.Platform) *Service { return &Service{p: p} }

// Object identifies content by its SHA-256 and its size.
type Object struct {
	OID  string `bun:"oid"  json:"oid"`
	Size int64  `bun:"size" json:"size"`
}

// Check returns an error if the hash or the size is malformed.
func (o Object) Check() error {
	if len(o.OID) != hashDigits || strings.Trim(o.OID, "0123456789abcdef") != "" || o.Size < 0 {
		return models.Invalid("An object is named by its SHA-256, in lower-case hexadecimal, and its size in bytes.")
	}
	return nil
}

// BlobKey returns the key of an object's content in the blob store.
func BlobKey(oid string) string { return "lfs/" + oid[:2] + "/" + oid[2:4] + "/" + oid }

// Stored reports which of the objects the repository has, leaving out withheld ones.
func (s *Service) Stored(ctx context.Context, repo access.Repo, objects ...Object) (map[Object]bool, error) {
	return s.stored(ctx, repo.ID, false, objects)
}

// Readable is like Stored, but includes withheld objects if the actor may see unreachable commits.
func (s *Service) Readable(ctx context.Context, repo access.Repo, objects ...Object) (map[Object]bool, error) {
	return s.stored(ctx, repo.ID, reachability.SeesAll(repo), objects)
}

func (s *Service) stored(ctx context.Context, repoID int64, withheldToo bool, objects []Object) (map[Object]bool, error) {
	var oids []string
	for _, object := range objects {
		if object.Check() == nil {
			oids = append(oids, object.OID)
		}
	}
	var rows []Object
	err := s.p.DB.NewRaw(`SELECT oid, size_bytes AS size FROM lfs_objects WHERE repo_id = ? AND oid = ANY (?) AND (? OR NOT withheld)`,
		repoID, pgdialect.Array(oids), withheldToo).Scan(ctx, &rows)
	held := make(map[Object]bool, len(rows))
	for _, row := range rows {
		held[row] = true
	}
	return held, err
}

// Intact is like Stored, but leaves out objects whose content is lost or truncated, so that a push uploads them again.
func (s *Service) Intact(ctx context.Context, repo access.Repo, objects ...Object) (map[Object]bool, error) {
	held, err := s.Stored(ctx, repo, objects...)
	for object := range held {
		content, err := s.p.Blobs.Open(ctx, BlobKey(object.OID))
		held[object] = err == nil && content.Size == object.Size
		if err == nil {
			_ = content.Close()
		}
	}
	return held, err
}

// Open returns the content of one of the repository's objects. The caller closes it.
func (s *Service) Open(ctx context.Context, repo access.Repo, object Object) (*blobs.Reader, error) {
	held, err := s.Readable(ctx, repo, object)
	if err != nil {
		return nil, err
	}
	if !held[object] {
		return nil, NotFound(repo)
	}
	return s.p.Blobs.Open(ctx, BlobKey(object.OID))
}

// NotFound returns the error for an object that the repository does not have. It does not reveal whether another repository has it.
func NotFound(repo access.Repo) error {
	return models.NotFound(`This Git LFS object was never pushed to %s. Whoever has the file can send it with "git lfs push --all origin".`, repo.FullName())
}
