package git

import (
	"context"
	"errors"
	"os"
	"path"
	"syscall"
)

const (
	attributesFile = ".gitattributes"
	// Limits on the search for the attributes of one merge.
	maxAttributeFolders = 100_000
	maxAttributeBytes   = 8 << 20
	maxPathBytes        = 4096 // git cannot open a longer path in a work tree
	// defaultMarkerSize unsets conflict-marker-size: git would allocate markers of any size, and a server-side merge never shows them.
	defaultMarkerSize = "\n* !conflict-marker-size\n"
)

// ErrAttributesTooLarge reports that a merge has too many folders or too much in .gitattributes files.
var ErrAttributesTooLarge = errors.New("too many folders or attributes to merge")

// inWorkTree runs the command with dir as the repository's work tree.
func (c *command) inWorkTree(dir string) *command {
	c.settings = append(c.settings, "-C", dir)
	return c.setenv("GIT_DIR", c.repo.dir).setenv("GIT_WORK_TREE", ".")
}

// checkOutAttributes writes to dir the .gitattributes files of the "ours" commit that can affect the merge. Git 2.39 reads
// merge attributes only from a work tree, and a user who merged in a clone would have "ours" checked out.
func (r *Repo) checkOutAttributes(ctx context.Context, dir string, ours, theirs ID) error {
	root, err := os.OpenRoot(dir)
	if err != nil {
		return err
	}
	checkout := attributeCheckout{repo: r, root: root}
	return errors.Join(checkout.visit(ctx, ".", ours, theirs), root.Close())
}

type attributeCheckout struct {
	repo           *Repo
	root           *os.Root
	folders, bytes int // read so far
}

// visit checks out the attributes of a folder and its subfolders. It skips subfolders that are identical on both
// sides, since nothing is merged there. theirs is empty if that side has no such folder.
func (a *attributeCheckout) visit(ctx context.Context, folder string, ours, theirs ID) error {
	a.folders++
	if a.folders > maxAttributeFolders {
		return ErrAttributesTooLarge
	}
	entries, err := a.repo.Tree(ctx, ours)
	if err != nil {
		return err
	}
	theirFolders, err := a.subfolders(ctx, theirs)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		switch {
		case entry.Name == attributesFile && entry.Mode.IsFile():
			err = a.write(ctx, folder, entry.ID)
		case entry.Mode == Folder && entry.ID != theirFolders[entry.Name] && len(folder) < maxPathBytes:
			err = a.visit(ctx, path.Join(folder, entry.Name), entry.ID, theirFolders[entry.Name])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (a *attributeCheckout) subfolders(ctx context.Context, tree ID) (map[string]ID, error) {
	if tree == "" {
		return nil, nil
	}
	entries, err := a.repo.Tree(ctx, tree)
	folders := map[string]ID{}
	for _, entry := range entries {
		if entry.Mode == Folder {
			folders[entry.Name] = entry.ID
		}
	}
	return folders, err
}

func (a *attributeCheckout) write(ctx context.Context, folder string, blob ID) error {
	content, size, err := a.repo.Blob(ctx, blob, maxAttributeBytes-a.bytes)
	if err != nil {
		return err
	}
	if int64(len(content)) < size {
		return ErrAttributesTooLarge
	}
	a.bytes += len(content)
	err = a.root.MkdirAll(folder, 0o700)
	if errors.Is(err, syscall.ENAMETOOLONG) {
		return nil // a clone could not check out this folder either
	}
	if err != nil {
		return err
	}
	return a.root.WriteFile(path.Join(folder, attributesFile), append(content, defaultMarkerSize...), 0o600)
}
