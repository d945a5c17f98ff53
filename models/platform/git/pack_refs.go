package git

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// PackRefs moves any loose refs into packed-refs, whose loss CheckPackedRefs notices. It waits for a repack that is under way.
func (r *Repo) PackRefs(ctx context.Context) error {
	if r.countLooseRefs() == 0 {
		return nil
	}
	release, err := r.TakeTurn(ctx, "repack")
	if err != nil {
		return err
	}
	defer release()
	w, err := r.BeginWrite()
	if err != nil {
		return err
	}
	err = r.packRefs(ctx, []*os.File{w.mark.file})
	w.failed = err != nil
	return errors.Join(err, w.End())
}

// packRefs moves the loose refs into packed-refs. git inherits the held locks.
// The loose ones go only in a second run, when packed-refs is sure to survive a power cut.
func (r *Repo) packRefs(ctx context.Context, held []*os.File) error {
	if err := r.CheckPackedRefs(); err != nil {
		return err // a new file would hide the loss
	}
	for _, prune := range []literal{"--no-prune", "--prune"} {
		cmd := r.command("pack-refs", "--all", prune).patient()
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

// packedRefsMark is a file which says that the repository has had a packed-refs. Git never removes or empties that.
const packedRefsMark = "has-packed-refs"

func (r *Repo) hasPackedRefs() bool {
	packed, err := os.Stat(filepath.Join(r.dir, "packed-refs"))
	return err == nil && packed.Size() > 0
}

// markPackedRefs notes that packed-refs exists, if it does.
func (r *Repo) markPackedRefs() error {
	if !r.hasPackedRefs() {
		return nil
	}
	if err := os.WriteFile(filepath.Join(r.dir, packedRefsMark), nil, 0o600); err != nil {
		return err
	}
	return Flush(r.dir)
}

// CheckPackedRefs fails if the file with most of the branches and tags is lost. Their commits would then pass for unreachable.
func (r *Repo) CheckPackedRefs() error {
	if _, err := os.Stat(filepath.Join(r.dir, packedRefsMark)); err != nil || r.hasPackedRefs() {
		return unlessAbsent(err)
	}
	return fmt.Errorf("%s is lost or empty, and with it branches and tags", filepath.Join(r.dir, "packed-refs"))
}
