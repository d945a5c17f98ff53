package lfs

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"forge/models/access"
	"forge/models/platform/blobs"
	"forge/models/platform/git"
	"forge/models/repos/reach"
)

// Visible is Readable without the objects that only commits which are hidden from the actor point at.
// An object that nothing here points at is visible, since another repository's .lfsconfig may name this one as its store.
func (s *Service) Visible(ctx context.Context, repo access.Repo, objects ...Object) (map[Object]bool, error) {
	held, err := s.Readable(ctx, repo, objects...)
	if err != nil || reach.SeesAll(repo) {
		return held, err
	}
	hidden, err := s.hidden(ctx, repo.ID, slices.Collect(maps.Keys(held)), s.admitted(repo))
	maps.DeleteFunc(held, func(object Object, _ bool) bool { return slices.Contains(hidden, object.OID) })
	return held, err
}

func (s *Service) admitted(repo access.Repo) git.WalkLimit {
	return func(ctx context.Context, walk func(context.Context) error) error {
		return s.p.Admission.Download(ctx, repo.Actor, walk)
	}
}

// hidden returns the hashes of those held objects that only unreachable commits point at.
func (s *Service) hidden(ctx context.Context, repoID int64, held []Object, limit git.WalkLimit) ([]string, error) {
	// Nearly every pointer is written as git-lfs writes it, so its id is known without a search.
	usual := map[git.ID]Object{}
	for _, object := range held {
		usual[git.BlobID(fmt.Sprintf("version https://git-lfs.github.com/spec/v1\noid sha256:%s\nsize %d\n", object.OID, object.Size))] = object
	}
	folder := s.p.Git.Repo(repoID)
	doubtful, err := reach.Unreached(ctx, folder, slices.Collect(maps.Keys(usual)), limit)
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
	reached, err := folder.Reached(ctx, asked.Blobs(), limit)
	return asked.Without(func(id git.ID) bool { return reached[id] }), err
}

// OpenVisible is Open for an object that the actor names by its hash, and not by a file that they can see.
func (s *Service) OpenVisible(ctx context.Context, repo access.Repo, object Object) (*blobs.Reader, error) {
	visible, err := s.Visible(ctx, repo, object)
	if err != nil {
		return nil, err
	}
	if !visible[object] {
		return nil, Missing(repo)
	}
	return s.p.Blobs.Open(ctx, BlobKey(object.OID))
}
