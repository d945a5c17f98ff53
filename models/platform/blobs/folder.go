package blobs

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"forge/models/platform/git"
)

// tempSuffix follows the key in the name of a temporary file that is still being written.
const tempSuffix = ".draft-"

type folder struct{ dir string }

// OpenFolder returns a store in dir, creating the folder if needed.
func OpenFolder(dir string) (*Store, error) {
	return &Store{folder{filepath.Clean(dir)}, noRemovalLock}, git.MakeFolder(dir)
}

func (f folder) path(key string) (string, error) {
	if !fs.ValidPath(key) {
		return "", fmt.Errorf("%q is not the key of a blob", key)
	}
	return filepath.Join(f.dir, key), nil
}

func (f folder) Put(ctx context.Context, key string, content io.Reader) (int64, error) {
	target, err := f.path(key)
	if err != nil {
		return 0, err
	}
	dir := filepath.Dir(target)
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return 0, err
	}
	// The temporary file is in the target's folder, so the rename never crosses file systems.
	draft, err := os.CreateTemp(dir, filepath.Base(target)+tempSuffix)
	if err != nil {
		return 0, err
	}
	defer os.Remove(draft.Name())
	defer draft.Close()
	size, err := io.Copy(draft, content)
	if err != nil {
		return 0, err
	}
	if err := errors.Join(ctx.Err(), draft.Sync(), draft.Close()); err != nil {
		return 0, err
	}
	if err := os.Rename(draft.Name(), target); err != nil {
		return 0, err
	}
	// Flush every parent folder, because a concurrent upload may have created one without flushing it yet.
	folders := []string{f.dir}
	for folder := path.Dir(key); folder != "."; folder = path.Dir(folder) {
		folders = append(folders, filepath.Join(f.dir, folder))
	}
	return size, git.Flush(folders...)
}

func (f folder) Open(_ context.Context, key string) (*Reader, error) {
	name, err := f.path(key)
	if err != nil {
		return nil, err
	}
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	info, err := file.Stat()
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return &Reader{file, Info{key, info.Size(), info.ModTime()}}, nil
}

func (f folder) Delete(_ context.Context, key string) error {
	name, err := f.path(key)
	if err != nil {
		return err
	}
	if err := os.Remove(name); err != nil {
		return err
	}
	return git.Flush(filepath.Dir(name))
}

func (f folder) List(ctx context.Context, prefix string, each func(Info) error) error {
	return fs.WalkDir(os.DirFS(f.dir), path.Dir(prefix), func(key string, entry fs.DirEntry, err error) error {
		// If the folder is a mount point it has lost+found, which only root may read.
		if key == "lost+found" {
			return fs.SkipDir
		}
		if err == nil && (entry.IsDir() || !strings.HasPrefix(key, prefix)) {
			return ctx.Err()
		}
		var info fs.FileInfo
		if err == nil {
			info, err = entry.Info()
		}
		if errors.Is(err, fs.ErrNotExist) && key != "." {
			return nil
		}
		if err != nil {
			return err
		}
		return each(Info{key, info.Size(), info.ModTime()})
	})
}
