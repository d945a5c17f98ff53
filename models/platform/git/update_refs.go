package git

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"forge/models/platform/collect"
)

// KeptPrefix holds refs that exist only to keep commits reachable. They are hidden from all clients.
const KeptPrefix = PullPrefix + "kept/"

// ErrRefMoved reports that a ref did not have an update's Old value.
var ErrRefMoved = errors.New("the ref has moved")

// Move applies all of the updates atomically and durably, or none. An update with an empty Old does not check the current value.
func (w *Write) Move(ctx context.Context, updates ...Update) error {
	var input strings.Builder
	for _, update := range updates {
		if !ValidRef(update.Ref) {
			return fmt.Errorf("%q is not a valid ref", update.Ref)
		}
		fmt.Fprintf(&input, "update %s\x00%s\x00%s\x00", update.Ref, update.New, update.Old)
	}
	// Flush objects first, so that a power failure cannot leave a ref without its objects.
	if err := w.repo.FlushObjects(); err != nil {
		return err
	}
	// Never interrupt git here, or it would be unknown whether the refs moved.
	ctx = context.WithoutCancel(ctx)
	_, err := w.repo.command("update-ref", "--stdin", "-z").waitForRefLocks().output(ctx, strings.NewReader(input.String()))
	if err == nil {
		return flushFolders(w.repo.refFolders(updates))
	}
	values, _ := w.repo.Values(ctx, updates)
	for _, update := range updates {
		if update.Old != "" && values[update.Ref] != update.Old {
			return ErrRefMoved
		}
	}
	w.failed = true
	return err
}

// Take fetches a commit and its history from another local repository, without creating a ref.
func (r *Repo) Take(ctx context.Context, from *Repo, commit ID) error {
	if r.dir == from.dir {
		return nil
	}
	w, err := r.BeginWrite()
	if err != nil {
		return err
	}
	_, err = r.command("fetch", "--quiet", "--no-tags", "--no-write-fetch-head", "--no-recurse-submodules").skipBrokenRefs().
		set("protocol.version", "2").operand(from.dir, string(commit)).output(ctx, nil)
	w.failed = err != nil
	return errors.Join(err, r.FlushObjects(), w.End())
}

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
