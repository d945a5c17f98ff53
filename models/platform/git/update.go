package git

import (
	"context"
	"fmt"
	"strings"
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

// Values returns the current value of each update's ref, by name. It is NoID for a ref that does not exist.
func (r *Repo) Values(ctx context.Context, updates []Update) (map[string]ID, error) {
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
