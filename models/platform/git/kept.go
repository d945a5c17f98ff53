package git

import (
	"context"
	"errors"
)

// DropKept deletes the refs under KeptPrefix, which makes the earlier heads of pull requests unreachable.
func (r *Repo) DropKept(ctx context.Context) error {
	refs, err := r.Refs(ctx, KeptPrefix)
	if err != nil {
		return err
	}
	updates := make([]Update, len(refs))
	for i, ref := range refs {
		updates[i] = Update{Ref: ref.Name, New: NoID}
	}
	return r.MoveOwnRefs(ctx, updates)
}

// MoveOwnRefs runs Write.UpdateRefs in its own Write. It is for refs under PullPrefix, whose updates are not recorded as pushes.
func (r *Repo) MoveOwnRefs(ctx context.Context, updates []Update) error {
	if len(updates) == 0 {
		return nil
	}
	w, err := r.BeginWrite()
	if err != nil {
		return err
	}
	err = w.Move(ctx, updates...)
	return errors.Join(err, w.End())
}
