package git

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// InitFork is Init with parent's current branches and tags, and only the objects reachable from them. Object files are hard links,
// which take no space and leave the two repositories independent. A pack that also holds other objects is rewritten without them.
func (r *Repo) InitFork(ctx context.Context, parent *Repo, defaultBranch string) error {
	const attempts = 5
	for attempt := 1; ; attempt++ {
		err := r.create(ctx, defaultBranch, func(draft string) error { return parent.copyInto(ctx, draft) })
		// Retry if a file vanished, which happens when the parent is repacked concurrently.
		if !errors.Is(err, fs.ErrNotExist) || attempt == attempts {
			return err
		}
	}
}

// copyInto fills a fork's temporary folder. It reads the refs before linking objects, so it links every object those refs need.
func (r *Repo) copyInto(ctx context.Context, draft string) error {
	var refs []Ref
	for _, prefix := range []string{BranchPrefix, TagPrefix} {
		found, err := r.Refs(ctx, prefix)
		if err != nil {
			return err
		}
		refs = append(refs, found...)
	}
	folders, err := os.ReadDir(filepath.Join(r.dir, "objects"))
	if err != nil {
		return err
	}
	// Link loose objects before packs: an object that gets packed meanwhile is then found in its pack.
	names := []string{}
	for _, folder := range folders {
		if len(folder.Name()) == 2 {
			names = append(names, folder.Name())
		}
	}
	// Link packs twice: a listing that races with a repack can miss both the old pack and the new one.
	for _, name := range append(names, "pack", "pack") {
		err := linkFolder(filepath.Join(r.dir, "objects", name), filepath.Join(draft, "objects", name))
		if name != "pack" {
			err = ignoreNotExist(err)
		}
		if err != nil {
			return err
		}
	}
	if err := r.trimFork(ctx, &Repo{store: r.store, dir: draft}, refIDs(refs)); err != nil {
		return err
	}
	refsFile := filepath.Join(draft, "packed-refs")
	if err := os.WriteFile(refsFile, []byte(formatPackedRefs(refs)), 0o600); err != nil {
		return err
	}
	return Flush(refsFile, filepath.Join(draft, "objects"))
}

// trimFork deletes the fork's objects that are unreachable from tips. The fork must not be in use yet.
func (r *Repo) trimFork(ctx context.Context, fork *Repo, tips []ID) error {
	unwanted, err := fork.allObjects(ctx)
	if err != nil {
		return err
	}
	defer unwanted.close()
	// Walk the parent first, since its bitmaps are fast. If that fails because its files changed, walk the fork, which is static.
	lacking, err := unwanted.subtract(ctx, r.walkObjects("--use-bitmap-index"), tips)
	if err != nil {
		lacking, err = unwanted.subtract(ctx, fork.walkObjects(), tips)
	}
	switch {
	case err != nil:
		return err
	case lacking > 0:
		return fmt.Errorf("%d objects vanished while they were linked: %w", lacking, fs.ErrNotExist)
	case unwanted.empty():
		return nil
	}
	// Rewrite each pack separately. A large old pack then gives the same result in every fork, which SharePacks can deduplicate.
	var replaced []string
	for _, pack := range fork.packs() {
		copied, err := fork.packSurvivors(ctx, []string{pack}, unwanted)
		if err != nil {
			return err
		}
		replaced = append(replaced, copied...)
	}
	return fork.deleteObjects(replaced, unwanted)
}

// SharePacks replaces each pack of a new fork with a hard link to the pack of the same name in a sibling fork. A pack is
// named by its content hash, so the two are identical.
func (r *Repo) SharePacks(sibling *Repo) error {
	for _, pack := range r.packs() {
		own, theirs := filepath.Join(r.dir, pack+".pack"), filepath.Join(sibling.dir, pack+".pack")
		link := filepath.Join(r.dir, "objects/pack/tmp_link")
		if os.Link(theirs, link) != nil {
			continue // the sibling has no such pack
		}
		// If both names are already the same file, the rename does nothing and the temporary link must be removed.
		if err := errors.Join(os.Rename(link, own), ignoreNotExist(os.Remove(link))); err != nil {
			return err
		}
	}
	return Flush(filepath.Join(r.dir, "objects/pack"))
}

// linkFolder hard-links the object files of one folder into another. If a file vanishes, it links the remaining files
// and then returns an fs.ErrNotExist.
func linkFolder(from, to string) error {
	files, err := os.ReadDir(from)
	if err != nil || len(files) == 0 {
		return err
	}
	if err := os.MkdirAll(to, 0o700); err != nil {
		return err
	}
	var vanished error
	for _, file := range files {
		name := file.Name()
		if strings.HasPrefix(name, "tmp_") || strings.HasPrefix(name, ".") || strings.HasSuffix(name, ".keep") {
			continue
		}
		if strings.HasPrefix(name, "multi-pack-index") {
			continue // this index may refer to packs created after the listing, so the fork writes its own
		}
		if err := os.Link(filepath.Join(from, name), filepath.Join(to, name)); errors.Is(err, fs.ErrNotExist) {
			vanished = err
		} else if err != nil && !errors.Is(err, fs.ErrExist) {
			return err
		}
	}
	return cmp.Or(Flush(to), vanished)
}
