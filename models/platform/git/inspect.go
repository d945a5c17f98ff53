package git

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// Loss is one thing that a repository should have and does not, in words for people.
type Loss struct {
	What   string // such as "the object 1a2b…"
	Detail string // a clause, such as "which its history needs"
	AtRef  bool   // it is the very commit that a ref names
}

// Inspector finds lost and damaged objects. It checks every file against its checksum, and then walks the
// history of every ref. Unlike git fsck, it does not judge the form of objects, which is decided at a push.
//
// One Inspector reads a file that forks share only once. It is not safe for concurrent use.
type Inspector struct{ intact map[SharedFile]bool }

// NewInspector returns an inspector that has read nothing yet.
func NewInspector() *Inspector { return &Inspector{intact: map[SharedFile]bool{}} }

// Check returns what the repository has lost. Pushes go on meanwhile, and whatever removes its files waits.
func (i *Inspector) Check(ctx context.Context, repo *Repo) ([]Loss, error) {
	release, err := repo.TakeTurn(ctx, "repack")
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

// CopyObjects hands over every object, reachable or not, and returns what the copy lacks for refs, which were read
// before. A damaged file is handed over too, since part of it may still be of use.
func (i *Inspector) CopyObjects(ctx context.Context, repo *Repo, refs []Ref, to Copier) ([]Loss, error) {
	release, err := repo.TakeTurn(ctx, "repack")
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
		case entry.IsDir() || !lasting(name):
			return nil
		}
		file, err := os.Open(filepath.Join(repo.dir, name))
		if errors.Is(err, fs.ErrNotExist) && entry.Type().IsRegular() {
			return nil // half of a pack that a crash left has been cleared away since the folder was listed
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
	gaps, err := intact.gaps(ctx, refs)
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
