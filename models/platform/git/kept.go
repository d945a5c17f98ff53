package git

import (
	"context"
	"errors"

	"forge/models/platform/collect"
)

// DropKept deletes the refs under KeptPrefix, which makes the earlier heads of pull requests unreachable.
func (r *Repo) DropKept(ctx context.Context) error {
	refs, err := r.Refs(ctx, KeptPrefix)
	if err != nil {
		return err
	}
	deletions := collect.Map(refs, func(ref Ref) Update { return Update{Ref: ref.Name, New: NoID} })
	return r.MoveOwnRefs(ctx, deletions)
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
