package git

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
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
	_, err := w.repo.command("update-ref", "--stdin", "-z").patient().output(ctx, strings.NewReader(input.String()))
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
	_, err = r.command("fetch", "--quiet", "--no-tags", "--no-write-fetch-head", "--no-recurse-submodules").amongDeletions().
		set("protocol.version", "2").operand(from.dir, string(commit)).output(ctx, nil)
	w.failed = err != nil
	return errors.Join(err, r.FlushObjects(), w.End())
}

// SmallBlobs reads each blob under limit bytes that the range's commits add. each must not use the repository.
func (r *Repo) SmallBlobs(ctx context.Context, span Range, limit int, each func(content string)) error {
	list := r.command("rev-list", "--objects", "--no-object-names", "--filter-provided-objects", "--filter=object:type=blob").
		option("--filter", "blob:limit="+strconv.Itoa(limit)).within(span)
	return list.eachField(ctx, '\n', func(id string) error {
		content, _, err := r.Blob(ctx, ID(id), limit)
		each(string(content))
		return err
	})
}

// Contains reports whether commit is tip or one of its ancestors. NoID contains nothing.
func (r *Repo) Contains(ctx context.Context, tip, commit ID) (bool, error) {
	return r.ContainsPushed(ctx, "", tip, commit)
}

// ContainsPushed is Contains for a tip that may still be in a push's quarantine folder.
func (r *Repo) ContainsPushed(ctx context.Context, quarantine string, tip, commit ID) (bool, error) {
	if tip == NoID || tip == commit {
		return tip != NoID, nil
	}
	_, err := r.command("merge-base", "--is-ancestor").withQuarantine(quarantine).operand(string(commit), string(tip)).output(ctx, nil)
	if exitedWith(err, 1) {
		return false, nil
	}
	return err == nil, err
}
