package git

import (
	"context"
	"io/fs"
	"path/filepath"
	"strconv"
	"time"
)

// DiskSize returns the total size of the repository's objects, in bytes.
func (r *Repo) DiskSize() (total int64, err error) {
	err = filepath.WalkDir(filepath.Join(r.dir, "objects"), func(_ string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return unlessAbsent(err)
		}
		info, err := entry.Info()
		if err == nil {
			total += info.Size()
		}
		return unlessAbsent(err)
	})
	return total, err
}

// CommitTimes calls each with the commit time of every commit reachable from tip that is not older than since.
func (r *Repo) CommitTimes(ctx context.Context, tip ID, since time.Time, each func(time.Time)) error {
	command := r.command("rev-list", "--no-commit-header", "--format=%ct").option("--max-age", strconv.FormatInt(since.Unix(), 10))
	return command.about([]ID{tip}).eachField(ctx, '\n', func(line string) error {
		// Old histories have commits without a date that git can read.
		if seconds, err := strconv.ParseInt(line, 10, 64); err == nil {
			each(time.Unix(seconds, 0))
		}
		return nil
	})
}
