package lfs

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"forge/models/access"
)

// maxPointerBytes is the specification's limit: every pointer is shorter than this.
const maxPointerBytes = 1024

// ParsePointer parses a Git LFS pointer, the small file that a commit has in place of the content.
func ParsePointer(blob string) (object Object, ok bool) {
	if len(blob) >= maxPointerBytes || !strings.HasPrefix(blob, "version https://git-lfs.github.com/spec/v1") {
		return Object{}, false
	}
	for line := range strings.Lines(blob) {
		switch key, value, _ := strings.Cut(strings.TrimSpace(line), " "); key {
		case "oid":
			object.OID = strings.TrimPrefix(value, "sha256:")
		case "size":
			size, err := strconv.ParseInt(value, 10, 64)
			object.Size, ok = size, err == nil
		}
	}
	return object, ok && object.Check() == nil
}

const minPointerBytes = 120

// EachReferenced passes every LFS object that the repository's history points at to the callback, in batches of a hundred.
func (s *Service) EachReferenced(ctx context.Context, repo access.Repo, each func([]Object) error) error {
	const batch = 100 // the most that Git LFS servers accept in one batch request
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
