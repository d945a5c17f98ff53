// Package lfs keeps Git LFS objects. Content is stored once, by its hash, and a
// repository has an object only through a row: one made by sending all of the
// content, or copied by a fork or from one. Knowing a hash gives no right to anything.
//
// An object is hidden from readers while only unreachable commits point at it. If a pull request then names
// its hash, the object is withheld: it counts as missing until it is uploaded again, though writers can still download it.
package lfs

import (
	"context"
	"strings"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/access"
	"forge/models/platform"
	"forge/models/platform/blobs"
	"forge/models/repos"
	"forge/models/repos/reach"
)

const hashDigits = 64

// Service performs the operations.
type Service struct {
	p     *platform.Platform
	repos *repos.Service
}

// New returns the service.
func New(p *platform.Platform, repos *repos.Service) *Service {
	return &Service{p: p, repos: repos}
}

// Object names content by its SHA-256 and its length.
type Object struct {
	OID  string `bun:"oid"  json:"oid"`
	Size int64  `bun:"size" json:"size"`
}

// Check refuses what can name no content.
func (o Object) Check() error {
	if len(o.OID) != hashDigits || strings.Trim(o.OID, "0123456789abcdef") != "" || o.Size < 0 {
		return models.Invalid("An object is named by its SHA-256, in lower-case hexadecimal, and its size in bytes.")
	}
	return nil
}

// BlobKey returns where content is in the blob store.
func BlobKey(oid string) string { return "lfs/" + oid[:2] + "/" + oid[2:4] + "/" + oid }

// Held reports which of the objects the repository has and does not withhold.
func (s *Service) Held(ctx context.Context, repo access.Repo, objects ...Object) (map[Object]bool, error) {
	return s.held(ctx, repo.ID, false, objects)
}

// Readable is Held with the withheld objects, if the actor sees unreachable commits.
func (s *Service) Readable(ctx context.Context, repo access.Repo, objects ...Object) (map[Object]bool, error) {
	return s.held(ctx, repo.ID, reach.SeesAll(repo), objects)
}

func (s *Service) held(ctx context.Context, repoID int64, withheldToo bool, objects []Object) (map[Object]bool, error) {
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

// Whole is Held without the objects whose content is lost or cut short, which a push may then send again.
func (s *Service) Whole(ctx context.Context, repo access.Repo, objects ...Object) (map[Object]bool, error) {
	held, err := s.Held(ctx, repo, objects...)
	for object := range held {
		content, err := s.p.Blobs.Open(ctx, BlobKey(object.OID))
		held[object] = err == nil && content.Size == object.Size
		if err == nil {
			_ = content.Close() // it was only read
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
		return nil, Missing(repo)
	}
	return s.p.Blobs.Open(ctx, BlobKey(object.OID))
}

// Missing is the one answer for an object that the repository does not have, whether or not another has.
func Missing(repo access.Repo) error {
	return models.NotFound(`This Git LFS object was never pushed to %s. Whoever has the file can send it with "git lfs push --all origin".`, repo.FullName())
}
