package git

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// Loss describes one missing or damaged part of a repository, in words for the operator.
type Loss struct {
	What   string // such as "the object 1a2b…"
	Detail string // a clause, such as "which its history needs"
	AtRef  bool   // the missing object is the tip of a ref
}

// Inspector finds missing and damaged objects. It verifies every file's checksum, and then walks the history of
// every ref. Unlike git fsck, it does not validate the format of objects, which is checked when they are pushed.
//
// A file shared by several forks is read only once. An Inspector is not safe for concurrent use.
type Inspector struct{ intact map[SharedFile]bool }

func NewInspector() *Inspector { return &Inspector{intact: map[SharedFile]bool{}} }

// Check returns the repository's missing and damaged parts. It holds the repack lock, so no object file is deleted meanwhile.
// Pushes are not blocked.
func (i *Inspector) Check(ctx context.Context, repo *Repo) ([]Loss, error) {
	release, err := repo.Lock(ctx, "repack")
	if err != nil {
		return nil, err
	}
	defer release()
	refs, err := repo.Refs(ctx, "refs/")
	if err != nil {
		return nil, err
	}
	return i.inspect(ctx, repo, refs, func(string, *os.File) error { return nil })
}

// CopyObjects sends every object file to the Copier, reachable or not, and reports damaged files and any missing object
// that refs need. The caller must read refs first. Damaged files are copied too, since parts of them may be recoverable.
func (i *Inspector) CopyObjects(ctx context.Context, repo *Repo, refs []Ref, to Copier) ([]Loss, error) {
	release, err := repo.Lock(ctx, "repack")
	if err != nil {
		return nil, err
	}
	defer release()
	return i.inspect(ctx, repo, refs, func(name string, file *os.File) error { return to.Object(repo.inStore(name), file) })
}

func (i *Inspector) inspect(ctx context.Context, repo *Repo, refs []Ref, use func(name string, file *os.File) error) ([]Loss, error) {
	intact, err := newObjectView(repo)
	if err != nil {
		return nil, err
	}
	defer intact.remove()
	var losses []Loss
	unreadable := func(cause error) error {
		losses = append(losses, Loss{What: "a file", Detail: "which cannot be opened: " + cause.Error()})
		return nil
	}
	err = fs.WalkDir(os.DirFS(repo.dir), "objects", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case err != nil:
			return unreadable(err)
		case entry.IsDir() && strings.HasPrefix(entry.Name(), "tmp_"):
			return fs.SkipDir
		case entry.IsDir() || !isObjectFile(name):
			return nil
		}
		file, err := os.Open(filepath.Join(repo.dir, name))
		if errors.Is(err, fs.ErrNotExist) && entry.Type().IsRegular() {
			return nil // crash recovery deleted an incomplete pack after the folder was listed
		}
		if err != nil {
			return unreadable(err)
		}
		defer func() { _ = file.Close() }()
		matches, err := i.checkFile(name, file)
		if err != nil {
			return unreadable(err)
		}
		if !matches {
			losses = append(losses, Loss{What: "the content of the file " + name, Detail: "which does not match its checksum"})
		} else if err := intact.add(name); err != nil {
			return err
		}
		return use(name, file)
	})
	if err != nil {
		return nil, err
	}
	gaps, err := intact.missing(ctx, refs)
	return append(losses, gaps...), err
}

func (i *Inspector) checkFile(name string, file *os.File) (matches bool, err error) {
	info, err := file.Stat()
	if err != nil {
		return false, err
	}
	identity, shared := AsSharedFile(info)
	if shared && i.intact[identity] {
		return true, nil
	}
	matches, err = matchesChecksum(name, file, info.Size())
	if shared && matches {
		i.intact[identity] = true
	}
	return matches, err
}
