package lfs

import (
	"context"
	"io"
	"slices"

	"forge/models/access"
)

// minPointerBytes is the length of the shortest pointer.
const minPointerBytes = 120

// EachPointedAt calls each, a hundred at a time, with the objects that any file in the repository's history stands for.
func (s *Service) EachPointedAt(ctx context.Context, repo access.Repo, each func([]Object) error) error {
	const batch = 100 // what servers take in one request
	var objects []Object
	err := s.p.Git.Repo(repo.ID).EachSmallBlob(ctx, minPointerBytes, maxPointerBytes, func(blob string) error {
		if object, ok := ParsePointer(blob); ok && !slices.Contains(objects, object) {
			objects = append(objects, object)
		}
		if len(objects) < batch {
			return nil
		}
		defer func() { objects = nil }()
		return each(objects)
	})
	if err != nil || len(objects) == 0 {
		return err
	}
	return each(objects)
}

// PutImported is Put for an import, which fills an archived repository too.
func (s *Service) PutImported(ctx context.Context, repo access.Repo, object Object, content io.Reader) error {
	if err := repo.Check(access.Control); err != nil {
		return err
	}
	return s.store(ctx, object, content, insertObject, repo.ID)
}
