package code

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/git"
)

// Node is a folder, file, symlink or submodule at a revision.
type Node struct {
	git.Entry

	Revision Revision
	Path     string // empty for the root
}

func (n Node) Child(entry git.Entry) Node {
	return Node{Entry: entry, Revision: n.Revision, Path: strings.TrimPrefix(n.Path+"/"+entry.Name, "/")}
}

func (r Revision) Root() Node {
	return Node{Entry: git.Entry{Mode: git.Folder, ID: r.Commit.Tree}, Revision: r}
}

func (s *Service) Lookup(ctx context.Context, repo access.Repo, revision Revision, path string) (Node, error) {
	node := revision.Root()
	for name := range strings.FieldsFuncSeq(path, func(r rune) bool { return r == '/' }) {
		entries, err := s.Entries(ctx, repo, node)
		if err != nil {
			return Node{}, err
		}
		at := slices.IndexFunc(entries, func(entry git.Entry) bool { return entry.Name == name })
		if at < 0 {
			return Node{}, models.NotFound("%s has no %.200q at %s. It may have been moved or deleted.", repo.FullName(), DisplayName(path), DisplayName(revision.Name))
		}
		node = node.Child(entries[at])
	}
	return node, nil
}

// Entries lists a folder: first folders and submodules, then files, each sorted by name. It returns nothing for any other node.
func (s *Service) Entries(ctx context.Context, repo access.Repo, folder Node) ([]git.Entry, error) {
	if folder.Mode != git.Folder {
		return nil, nil
	}
	return getOrLoad(ctx, s, key{scopeOf(repo), "tree", folder.ID, ""}, func(ctx context.Context) (entries []git.Entry, bytes int, err error) {
		if err := s.chargeObject(ctx, repo, string(folder.ID)); err != nil {
			return nil, 0, err
		}
		entries, err = s.git(repo).Tree(ctx, folder.ID)
		slices.SortStableFunc(entries, func(a, b git.Entry) int {
			return cmp.Or(cmp.Compare(rank(a), rank(b)), strings.Compare(strings.ToLower(a.Name), strings.ToLower(b.Name)))
		})
		for _, entry := range entries {
			bytes += entryBytes/2 + len(entry.Name)
		}
		return entries, bytes, err
	})
}

func rank(entry git.Entry) int {
	if entry.Mode == git.Folder || entry.Mode == git.Submodule {
		return 0
	}
	return 1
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
