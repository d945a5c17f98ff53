package code

import (
	"context"

	"forge/models/access"
	"forge/models/platform/git"
)

// Stored returns up to limit bytes of a file or a symlink as git stores it, and its total size. It does not resolve LFS pointers.
func (s *Service) Stored(ctx context.Context, repo access.Repo, node Node, limit int) (start []byte, size int64, err error) {
	if node.Mode == git.Folder || node.Mode == git.Submodule {
		return nil, 0, notAFile(node)
	}
	return s.git(repo).Blob(ctx, node.ID, limit)
}

// Sizes returns the sizes of the files and symlinks among a folder's entries.
func (s *Service) Sizes(ctx context.Context, repo access.Repo, entries []git.Entry) (map[git.ID]int64, error) {
	var blobs []git.ID
	for _, entry := range entries {
		if entry.Mode != git.Folder && entry.Mode != git.Submodule {
			blobs = append(blobs, entry.ID)
		}
	}
	return s.git(repo).Sizes(ctx, blobs)
}
