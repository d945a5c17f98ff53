package git

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// InitFork is Init with the branches, tags and objects that parent has now. The objects
// are hard links: they take no space, and neither repository depends on the other.
func (r *Repo) InitFork(ctx context.Context, parent *Repo, defaultBranch string) error {
	const attempts = 3
	for attempt := 1; ; attempt++ {
		err := r.create(ctx, defaultBranch, func(draft string) error { return parent.copyInto(ctx, draft) })
		// A file can vanish under the walk when the parent is repacked.
		if !errors.Is(err, fs.ErrNotExist) || attempt == attempts {
			return err
		}
	}
}

// copyInto reads the refs first, so the objects that it then finds include all that they need.
func (r *Repo) copyInto(ctx context.Context, draft string) error {
	var packed strings.Builder
	for _, prefix := range []string{BranchPrefix, TagPrefix} {
		refs, err := r.Refs(ctx, prefix)
		if err != nil {
			return err
		}
		for _, ref := range refs {
			packed.WriteString(string(ref.ID) + " " + ref.Name + "\n")
		}
	}
	folders, err := os.ReadDir(filepath.Join(r.dir, "objects"))
	if err != nil {
		return err
	}
	// Loose objects first: one that is packed meanwhile is then found in its pack.
	names := []string{}
	for _, folder := range folders {
		if len(folder.Name()) == 2 {
			names = append(names, folder.Name())
		}
	}
	for _, name := range append(names, "pack") {
		if err := linkFolder(filepath.Join(r.dir, "objects", name), filepath.Join(draft, "objects", name)); err != nil {
			return err
		}
	}
	refsFile := filepath.Join(draft, "packed-refs")
	if err := os.WriteFile(refsFile, []byte(packed.String()), 0o600); err != nil {
		return err
	}
	return flush(refsFile, filepath.Join(draft, "objects"))
}

func linkFolder(from, to string) error {
	files, err := os.ReadDir(from)
	if err = errors.Join(err, os.MkdirAll(to, 0o700)); err != nil {
		return err
	}
	for _, file := range files {
		name := file.Name()
		if strings.HasPrefix(name, "tmp_") || strings.HasPrefix(name, ".") || strings.HasSuffix(name, ".keep") {
			continue
		}
		if err := os.Link(filepath.Join(from, name), filepath.Join(to, name)); err != nil {
			return err
		}
	}
	return flush(to)
}
