package git

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"forge/models/platform/collect"
)

// Update is one ref update. Old is NoID for a created ref, and New is NoID for a deleted one.
type Update struct {
	Ref string `json:"ref"`
	Old ID     `json:"old"`
	New ID     `json:"new"`
}

// Branch returns the branch's name, and reports whether the ref is a branch.
func (u Update) Branch() (string, bool) { return strings.CutPrefix(u.Ref, BranchPrefix) }

// ParseUpdates reads lines of "old new ref", as git gives them to hooks.
func ParseUpdates(lines []byte) ([]Update, error) {
	var updates []Update
	for line := range strings.Lines(string(lines)) {
		before, rest, _ := strings.Cut(strings.TrimSuffix(line, "\n"), " ")
		after, ref, _ := strings.Cut(rest, " ")
		oldID, oldOK := ParseID(before)
		newID, newOK := ParseID(after)
		if !oldOK || !newOK {
			return nil, fmt.Errorf("%.200q is not a ref update", line)
		}
		updates = append(updates, Update{Ref: ref, Old: oldID, New: newID})
	}
	return updates, nil
}

// FormatUpdates is the reverse of ParseUpdates.
func FormatUpdates(updates []Update) []byte {
	lines := []byte{}
	for _, update := range updates {
		lines = fmt.Appendf(lines, "%s %s %s\n", update.Old, update.New, update.Ref)
	}
	return lines
}

// RefValues returns the current value of each update's ref, by name. It is NoID for a ref that does not exist.
func (r *Repo) RefValues(ctx context.Context, updates []Update) (map[string]ID, error) {
	values, allLoose := make(map[string]ID, len(updates)), true
	for _, update := range updates {
		id, err := r.looseRef(update.Ref)
		if err != nil {
			return nil, err
		}
		values[update.Ref], allLoose = id, allLoose && id != NoID
	}
	if allLoose {
		return values, nil
	}
	return values, r.packedRefs(ctx, "refs/", func(ref Ref) {
		if values[ref.Name] == NoID {
			values[ref.Name] = ref.ID
		}
	})
}

// KeptPrefix holds refs that exist only to keep commits reachable. They are hidden from all clients.
const KeptPrefix = PullPrefix + "kept/"

// ErrRefMoved reports that a ref did not have an update's Old value.
var ErrRefMoved = errors.New("the ref has moved")

// UpdateRefs applies all of the updates atomically and durably, or none. An update with an empty Old does not check the current value.
func (w *Write) UpdateRefs(ctx context.Context, updates ...Update) error {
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
	values, _ := w.repo.RefValues(ctx, updates)
	for _, update := range updates {
		if update.Old != "" && values[update.Ref] != update.Old {
			return ErrRefMoved
		}
	}
	w.failed = true
	return err
}

// CopyCommit fetches a commit and its history from another local repository, without creating a ref.
func (r *Repo) CopyCommit(ctx context.Context, from *Repo, commit ID) error {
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

// DeleteKeptRefs deletes the refs under KeptPrefix, which makes the earlier heads of pull requests unreachable.
func (r *Repo) DeleteKeptRefs(ctx context.Context) error {
	refs, err := r.Refs(ctx, KeptPrefix)
	if err != nil {
		return err
	}
	deletions := collect.Map(refs, func(ref Ref) Update { return Update{Ref: ref.Name, New: NoID} })
	return r.UpdateInternalRefs(ctx, deletions)
}

// UpdateInternalRefs runs Write.UpdateRefs in its own Write. It is for refs under PullPrefix, whose updates are not recorded as pushes.
func (r *Repo) UpdateInternalRefs(ctx context.Context, updates []Update) error {
	if len(updates) == 0 {
		return nil
	}
	w, err := r.BeginWrite()
	if err != nil {
		return err
	}
	err = w.UpdateRefs(ctx, updates...)
	return errors.Join(err, w.End())
}
