package lfs

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"forge/models/access"
	"forge/models/platform/blobs"
	"forge/models/platform/git"
	"forge/models/repos/reachability"
)

// Visible is like Readable, but leaves out objects that are hidden from the actor. An object that no commit in this repository
// points at is visible, because another repository's .lfsconfig may name this repository as its LFS store.
func (s *Service) Visible(ctx context.Context, repo access.Repo, objects ...Object) (map[Object]bool, error) {
	held, err := s.Readable(ctx, repo, objects...)
	if err != nil || reachability.SeesAll(repo) {
		return held, err
	}
	hidden, err := s.hidden(ctx, repo.ID, slices.Collect(maps.Keys(held)), s.walkLimit(repo))
	maps.DeleteFunc(held, func(object Object, _ bool) bool { return slices.Contains(hidden, object.OID) })
	return held, err
}

func (s *Service) walkLimit(repo access.Repo) git.WalkLimit {
	return func(ctx context.Context, walk func(context.Context) error) error {
		return s.p.Admission.Download(ctx, repo.Actor, walk)
	}
}

// hidden returns the OIDs of the given LFS objects whose pointer files appear only in unreachable commits.
func (s *Service) hidden(ctx context.Context, repoID int64, held []Object, limit git.WalkLimit) ([]string, error) {
	// Nearly all pointers have the canonical form, so compute their blob ids. The slow scan for pointers in other forms is needed
	// only if a canonical pointer is unreachable.
	usual := map[git.ID]Object{}
	for _, object := range held {
		usual[git.BlobID(fmt.Sprintf("version https://git-lfs.github.com/spec/v1\noid sha256:%s\nsize %d\n", object.OID, object.Size))] = object
	}
	folder := s.p.Git.Repo(repoID)
	doubtful, err := reachability.Unreachable(ctx, folder, slices.Collect(maps.Keys(usual)), limit)
	if err != nil || len(doubtful) == 0 {
		return nil, err
	}
	var pointers git.LFSPointers
	err = limit(ctx, func(ctx context.Context) (err error) {
		pointers, err = folder.LFSPointers(ctx)
		return err
	})
	if err != nil {
		return nil, err
	}
	asked := git.LFSPointers{}
	for id := range doubtful {
		if hash := usual[id].OID; len(pointers[hash]) > 0 {
			asked[hash] = pointers[hash]
		}
	}
	reached, err := folder.FilterReachable(ctx, asked.Blobs(), limit)
	return asked.Unreferenced(func(id git.ID) bool { return reached[id] }), err
}

// OpenVisible is like Open, for an object that the actor requests by its hash, and not through a file that they can see.
func (s *Service) OpenVisible(ctx context.Context, repo access.Repo, object Object) (*blobs.Reader, error) {
	visible, err := s.Visible(ctx, repo, object)
	if err != nil {
		return nil, err
	}
	if !visible[object] {
		return nil, NotFound(repo)
	}
	return s.p.Blobs.Open(ctx, BlobKey(object.OID))
}
