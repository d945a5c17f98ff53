package git

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// PackRefs moves loose refs into packed-refs, where CheckPackedRefs can detect their loss. It waits for any running repack.
func (r *Repo) PackRefs(ctx context.Context) error {
	if r.countLooseRefs() == 0 {
		return nil
	}
	release, err := r.Lock(ctx, "repack")
	if err != nil {
		return err
	}
	defer release()
	w, err := r.BeginWrite()
	if err != nil {
		return err
	}
	err = r.packRefs(ctx, []*os.File{w.marker.file})
	w.failed = err != nil
	return errors.Join(err, w.End())
}

// packRefs moves the loose refs into packed-refs, and passes the held locks on to git. It deletes the loose refs
// only in a second run, after packed-refs has been flushed, so that a power failure cannot lose both copies.
func (r *Repo) packRefs(ctx context.Context, held []*os.File) error {
	if err := r.CheckPackedRefs(); err != nil {
		return err // writing a new packed-refs would hide the loss of the old one
	}
	for _, prune := range []literal{"--no-prune", "--prune"} {
		cmd := r.command("pack-refs", "--all", prune).waitForRefLocks()
		cmd.files = held
		if _, err := cmd.output(ctx, nil); err != nil {
			return err
		}
		if err := Flush(r.dir); err != nil {
			return err
		}
	}
	return r.markPackedRefs()
}

// packedRefsMarker is a marker file which records that the repository has had a packed-refs file. Git never deletes
// or empties packed-refs, so a marker without that file means that refs were lost.
const packedRefsMarker = "has-packed-refs"

func (r *Repo) hasPackedRefs() bool {
	packed, err := os.Stat(filepath.Join(r.dir, "packed-refs"))
	return err == nil && packed.Size() > 0
}

// markPackedRefs writes the marker if packed-refs exists.
func (r *Repo) markPackedRefs() error {
	if !r.hasPackedRefs() {
		return nil
	}
	if err := os.WriteFile(filepath.Join(r.dir, packedRefsMarker), nil, 0o600); err != nil {
		return err
	}
	return Flush(r.dir)
}

// CheckPackedRefs fails if packed-refs once existed and is now missing or empty. The commits of its refs would then look unreachable.
func (r *Repo) CheckPackedRefs() error {
	if _, err := os.Stat(filepath.Join(r.dir, packedRefsMarker)); err != nil || r.hasPackedRefs() {
		return ignoreNotExist(err)
	}
	return fmt.Errorf("%s is lost or empty, and with it branches and tags", filepath.Join(r.dir, "packed-refs"))
}
