package git

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// shownPrefixes lists the refs that everyone who can read a repository sees. Any other ref is for writers only,
// since a mirror push leaves rewritten history in refs such as refs/original/*, refs/remotes/* and refs/stash.
func shownPrefixes() []string { return []string{BranchPrefix, TagPrefix, PullPrefix, "refs/notes/"} }

// IsShown reports whether a ref is a branch, a tag, a pull request's or one of notes.
func IsShown(ref string) bool {
	return slices.ContainsFunc(shownPrefixes(), func(prefix string) bool { return strings.HasPrefix(ref, prefix) })
}

// ForReader returns the repository for a conversation in which the client sees only the shown refs, and can fetch only what they reach.
func (r *Repo) ForReader() *Repo {
	limited := *r
	limited.forReader = true
	return &limited
}

// shownRefs gives a walk the shown refs as its starting points.
func (c *command) shownRefs() *command {
	for _, prefix := range shownPrefixes() {
		c.option("--glob", prefix+"*")
	}
	return c
}

// hideFromReader comes before any other hideRefs setting, since a later one overrides it.
func (c *command) hideFromReader(key literal) *command {
	if !c.repo.forReader {
		return c
	}
	c.set(key, "refs/")
	for _, prefix := range append(shownPrefixes(), ProposalPrefix) {
		c.set(key, "!"+prefix)
	}
	return c
}

// eachShownRef does not hold all of the refs in memory.
func (r *Repo) eachShownRef(ctx context.Context, each func(Ref)) error {
	loose := map[string]bool{}
	err := r.eachLoose(ctx, "refs/", func(name string) error {
		id, err := r.looseRef(name)
		if id != NoID && IsShown(name) {
			loose[name] = true
			each(Ref{name, id})
		}
		return err
	})
	if err != nil {
		return err
	}
	return r.packedRefs(ctx, "refs/", func(ref Ref) {
		if !loose[ref.Name] && IsShown(ref.Name) {
			each(ref)
		}
	})
}

// withShownRefs runs use in a temporary repository that has these objects and only the shown refs.
// It is for the commands that ignore hideRefs.
func (r *Repo) withShownRefs(ctx context.Context, use func(*Repo) error) error {
	shown, err := r.store.newScratchRepo(r.store.tempDir(), "shown-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(shown.dir) }()
	head, err := os.ReadFile(filepath.Join(r.dir, "HEAD"))
	if err != nil {
		return err
	}
	packed, err := os.Create(filepath.Join(shown.dir, "packed-refs"))
	if err != nil {
		return err
	}
	lines := bufio.NewWriter(packed)
	err = r.eachShownRef(ctx, func(ref Ref) { _, _ = fmt.Fprintln(lines, ref.ID, ref.Name) })
	err = errors.Join(err, lines.Flush(), packed.Close(), os.WriteFile(filepath.Join(shown.dir, "HEAD"), head, 0o600))
	if err != nil {
		return err
	}
	return use(shown.Beside(r).Admitting(r.admit))
}
