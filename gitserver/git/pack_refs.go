package git

import (
	"context"
	"os"
)

// packRefs moves the loose refs into packed-refs. git inherits the held locks.
// The loose ones go only in a second run, when packed-refs is sure to survive a power cut.
func (r *Repo) packRefs(ctx context.Context, held []*os.File) error {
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
	return nil
}
