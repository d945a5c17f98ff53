package purge

import (
	"context"

	"forge/models/platform/collect"
	"forge/models/platform/git"
	"forge/models/repos/code"
)

// changedFiles lists the files that a commit adds or changes, up to a thousand. It lists none for a commit that is not on disk.
func changedFiles(ctx context.Context, folder *git.Repo, id git.ID) (files []git.Change, err error) {
	const most = 1000
	commits, err := folder.CommitsAt(ctx, string(id))
	if err != nil || commits[0] == nil {
		return nil, err
	}
	err = folder.Diff(ctx, git.DiffRequest{Base: code.FirstParent(commits[0]), Head: id}, git.DiffReader{
		Change: func(change git.Change) error {
			if len(files) < most && change.Status != git.Deleted && change.Mode != git.Submodule {
				files = append(files, change)
			}
			return nil
		},
		Line: func(int, string) error { return git.ErrStop },
	})
	return files, err
}

// stillStored returns the paths of the files whose blobs are still on disk. A blob survives a purge if another commit, such as
// a rebased copy, also contains it.
func stillStored(ctx context.Context, folder *git.Repo, files []git.Change) (paths []string, err error) {
	blobs := collect.Map(files, func(file git.Change) git.ID { return file.ID })
	sizes, err := folder.Sizes(ctx, blobs)
	for _, file := range files {
		if sizes[file.ID] > 0 {
			paths = append(paths, code.DisplayName(file.Path))
		}
	}
	return paths, err
}
