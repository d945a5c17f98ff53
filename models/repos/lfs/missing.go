package lfs

import (
	"context"
	"maps"
	"slices"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/collect"
	"forge/models/platform/git"
	"forge/models/repos"
	"forge/models/repos/reachability"
)

// maxMissing limits how many pointers without content are tracked for one push, to bound memory.
const maxMissing = 100_000

// MissingContent describes Git LFS content that incoming commits point at, and that the repository does not have.
type MissingContent struct {
	Path     string   // the path of one file whose content is missing
	Pointers []git.ID // the pointer blobs whose content is missing; the first is the blob at Path
}

// FindMissing returns the missing content if git-lfs would fail to check out a file of the incoming commits, and otherwise nil.
// base lists commits already reachable from branches or tags, which lets most pushes be checked without running git.
func (s *Service) FindMissing(ctx context.Context, repo access.Repo, incoming git.Incoming, base []git.ID) (*MissingContent, error) {
	isPointer := func(content string) bool {
		_, ok := ParsePointer(content)
		return ok
	}
	// MayAddBlob is a fast path that overlooks pointers that are already on disk. Those may point at content that is hidden from
	// users without write access, so the fast path is skipped for such users.
	if len(incoming.Tips) == 0 || reachability.SeesAll(repo) && !incoming.MayAddBlob(base, maxPointerBytes, isPointer) {
		return nil, nil
	}
	pointers, err := s.pointersWithoutContent(ctx, repo, incoming)
	if err != nil || len(pointers) == 0 {
		return nil, err
	}
	if incoming.Except, err = s.tipsStoredElsewhere(ctx, repo, incoming); err != nil {
		return nil, err
	}
	if len(incoming.Except) > 0 {
		if pointers, err = s.pointersWithoutContent(ctx, repo, incoming); err != nil || len(pointers) == 0 {
			return nil, err
		}
	}
	file, err := firstTracked(ctx, incoming, pointers)
	switch {
	case err != nil:
		return nil, err
	case file != nil:
		delete(pointers, file.Blob)
		return &MissingContent{Path: git.ToUTF8(file.Path), Pointers: append([]git.ID{file.Blob}, slices.Sorted(maps.Keys(pointers))...)}, nil
	case len(pointers) >= maxMissing:
		return nil, models.TooLarge("The commits have more than %d Git LFS pointers without content. Send the content first.", maxMissing)
	}
	return nil, nil
}

// pointersWithoutContent returns the ids of the incoming pointers whose content is missing, except those that an administrator allowed.
func (s *Service) pointersWithoutContent(ctx context.Context, repo access.Repo, incoming git.Incoming) (map[git.ID]bool, error) {
	const batchSize = 5000
	lacking, batch := map[git.ID]bool{}, map[git.ID]Object{}
	find := s.Visible
	if reachability.SeesAll(repo) {
		find = s.Stored
	}
	checkBatch := func() error {
		defer clear(batch)
		held, err := find(ctx, repo, slices.Collect(maps.Values(batch))...)
		if err != nil {
			return err
		}
		maps.DeleteFunc(batch, func(_ git.ID, object Object) bool { return held[object] })
		ids, err := repos.NotAllowed(ctx, s.p.DB, slices.Collect(maps.Keys(batch)))
		for _, id := range ids {
			lacking[id] = true
		}
		return err
	}
	err := incoming.EachSmallBlob(ctx, maxPointerBytes, func(id git.ID, content string) error {
		// git-lfs needs no server for an empty file.
		if object, ok := ParsePointer(content); ok && object.Size > 0 {
			batch[id] = object
		}
		switch {
		case len(lacking) >= maxMissing:
			return git.ErrStop
		case len(batch) >= batchSize:
			return checkBatch()
		}
		return nil
	})
	if err == nil && len(batch) > 0 {
		err = checkBatch()
	}
	return lacking, err
}

// firstTracked returns the first incoming file whose blob is in pointers and whose path .gitattributes tracks with Git LFS, or nil.
// An untracked file that looks like a pointer, such as an example in a manual, needs no content.
func firstTracked(ctx context.Context, incoming git.Incoming, pointers map[git.ID]bool) (tracked *git.IncomingFile, err error) {
	const batchSize = 1000
	var batch []git.IncomingFile // of one commit
	err = incoming.EachFile(ctx, func(file git.IncomingFile) (err error) {
		if !pointers[file.Blob] {
			return nil
		}
		if len(batch) >= batchSize || len(batch) > 0 && batch[0].Commit != file.Commit {
			tracked, err = trackedAmong(ctx, incoming, batch)
			batch = nil
		}
		if tracked != nil {
			return git.ErrStop
		}
		batch = append(batch, file)
		return err
	})
	if err != nil || len(batch) == 0 {
		return tracked, err
	}
	return trackedAmong(ctx, incoming, batch)
}

// trackedAmong returns the first of one commit's files that Git LFS tracks. It reads .gitattributes at that commit and at the
// pushed tip, since a later commit may be the one that starts tracking the file.
func trackedAmong(ctx context.Context, incoming git.Incoming, files []git.IncomingFile) (*git.IncomingFile, error) {
	paths := collect.Map(files, func(file git.IncomingFile) string { return file.Path })
	for _, commit := range []git.ID{files[0].Commit, files[0].Tip} {
		filters, err := incoming.Filters(ctx, commit, paths)
		if err != nil {
			return nil, err
		}
		for _, file := range files {
			if filters[file.Path] == "lfs" {
				return &file, nil
			}
		}
	}
	return nil, nil
}
