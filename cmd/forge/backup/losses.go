package backup

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"strconv"
	"strings"

	"forge/models/platform/git"
)

// FindLosses returns what is missing or damaged in an archive that has passed Verify. An archive can match its checksums and still be a
// copy of a damaged installation, so FindLosses inspects the content too. It unpacks one repository at a time into a temporary folder,
// and keeps only the files that forks share until the end.
func FindLosses(ctx context.Context, file string, verified Contents) ([]string, error) {
	if len(verified.Missing) > 0 {
		return verified.Missing, nil
	}
	dir, err := os.MkdirTemp("", "forge-verify-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	store, err := git.NewStore(filepath.Join(dir, reposPart))
	if err != nil {
		return nil, err
	}
	defer store.Close()
	finder := &lossFinder{dir: dir, store: store, inspector: git.NewInspector(), linked: verified.linked}
	if _, err := read(ctx, file, func(e entry) error { return finder.add(ctx, e) }); err != nil {
		return nil, fmt.Errorf("%w\nThe check needs room for the largest repository in %s. TMPDIR names another folder", err, os.TempDir())
	}
	if err := finder.finishRepo(ctx); err != nil {
		return nil, err
	}
	return finder.missing, nil
}

type lossFinder struct {
	dir       string
	store     *git.Store
	inspector *git.Inspector
	linked    map[string]bool

	repo     string   // the folder, such as repositories/042/42.git, that is being unpacked
	unpacked []string // the files of repo that no other repository links to
	missing  []string
}

func (f *lossFinder) add(ctx context.Context, e entry) error {
	switch {
	case e.part == reposPart:
		return f.unpack(ctx, e)
	case e.part == blobsPart && strings.HasPrefix(e.rest, "lfs/"):
		return f.checkLFSObject(e)
	}
	return nil
}

// unpack extracts one entry. Each repository's entries are consecutive, so a new folder means that the previous one is complete.
func (f *lossFinder) unpack(ctx context.Context, e entry) error {
	if folder, _, _ := strings.Cut(e.Name, ".git/"); folder+".git" != f.repo {
		if err := f.finishRepo(ctx); err != nil {
			return err
		}
		f.repo = folder + ".git"
	}
	if !f.linked[e.Name] && !e.FileInfo().IsDir() {
		f.unpacked = append(f.unpacked, e.Name)
	}
	return extractIntoStore(f.store, e)
}

func (f *lossFinder) finishRepo(ctx context.Context) error {
	if f.repo == "" {
		return nil
	}
	id, err := strconv.ParseInt(strings.TrimSuffix(path.Base(f.repo), ".git"), 10, 64)
	if err != nil {
		return err
	}
	losses, err := f.inspector.Check(ctx, f.store.Repo(id))
	if err != nil {
		return fmt.Errorf("check %s: %w", f.repo, err)
	}
	f.missing = append(f.missing, describeLosses(losses, f.repo)...)
	for _, name := range f.unpacked {
		if err := os.Remove(filepath.Join(f.dir, name)); err != nil {
			return err
		}
	}
	f.repo, f.unpacked = "", nil
	return nil
}

// checkLFSObject checks that an LFS object's SHA-256 matches its file name.
func (f *lossFinder) checkLFSObject(e entry) error {
	hash := sha256.New()
	if _, err := io.Copy(hash, e.content); err != nil {
		return err
	}
	if hex.EncodeToString(hash.Sum(nil)) != path.Base(e.rest) {
		f.missing = append(f.missing, describeWrongContent("LFS object", e.rest))
	}
	return nil
}
