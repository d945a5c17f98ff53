package git

import (
	"errors"
	"os"
	"path/filepath"
)

// newScratchRepo makes an empty, temporary repository inside parent, or in the system's temporary folder if that is "".
// The caller removes its folder.
func (s *Store) newScratchRepo(parent, prefix string) (*Repo, error) {
	dir, err := os.MkdirTemp(parent, prefix)
	if err != nil {
		return nil, err
	}
	err = errors.Join(
		os.Mkdir(filepath.Join(dir, "objects"), 0o700),
		os.Mkdir(filepath.Join(dir, "refs"), 0o700),
		os.WriteFile(filepath.Join(dir, "HEAD"), []byte("ref: "+BranchPrefix+"main\n"), 0o600),
	)
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(dir))
	}
	return &Repo{store: s, dir: dir}, nil
}
