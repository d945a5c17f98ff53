package lfs

import (
	"context"

	"forge/models/platform/collect"
	"forge/models/platform/git"
)

// firstTracked returns a file that holds one of the pointers and is under Git LFS, or nil.
// Any other such file only looks like a pointer, as an example in a manual may, and git checks it out as it is.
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
			return git.ErrEnough
		}
		batch = append(batch, file)
		return err
	})
	if err != nil || len(batch) == 0 {
		return tracked, err
	}
	return trackedAmong(ctx, incoming, batch)
}

// trackedAmong takes the files of one commit. It asks the tip too, since .gitattributes may have come in a later commit.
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
