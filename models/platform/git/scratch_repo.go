package git

import (
	"errors"
	"os"
	"path/filepath"
)

// newScratchRepo creates an empty temporary repository in parent, or in the system's temporary folder if parent is
// "". The caller deletes it.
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
