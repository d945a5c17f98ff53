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

// visiblePrefixes lists the prefixes of the visible refs, which everyone with read access sees. Other refs are shown only to
// writers, because a mirror push leaves rewritten history in refs such as refs/original/*, refs/remotes/* and refs/stash.
func visiblePrefixes() []string { return []string{BranchPrefix, TagPrefix, PullPrefix, "refs/notes/"} }

// IsVisibleRef reports whether everyone with read access may see a ref: a branch, a tag, a pull request ref or a notes ref.
func IsVisibleRef(ref string) bool {
	return slices.ContainsFunc(visiblePrefixes(), func(prefix string) bool { return strings.HasPrefix(ref, prefix) })
}

// VisibleRefsOnly returns a view of the repository that shows a client only the visible refs, and lets it fetch only what they reach.
func (r *Repo) VisibleRefsOnly() *Repo {
	limited := *r
	limited.visibleOnly = true
	return &limited
}

// visibleRefs adds the visible refs to the revisions of a rev-list command.
func (c *command) visibleRefs() *command {
	for _, prefix := range visiblePrefixes() {
		c.option("--glob", prefix+"*")
	}
	return c
}

// hideInvisibleRefs hides all but the visible refs, if the Repo came from VisibleRefsOnly. Call it before other
// hideRefs settings: the last match wins.
func (c *command) hideInvisibleRefs(key literal) *command {
	if !c.repo.visibleOnly {
		return c
	}
	c.set(key, "refs/")
	for _, prefix := range append(visiblePrefixes(), ProposalPrefix) {
		c.set(key, "!"+prefix)
	}
	return c
}

// eachVisibleRef calls each for every visible ref, without loading all refs into memory.
func (r *Repo) eachVisibleRef(ctx context.Context, each func(Ref)) error {
	loose := map[string]bool{}
	err := r.eachLoose(ctx, "refs/", func(name string) error {
		id, err := r.looseRef(name)
		if id != NoID && IsVisibleRef(name) {
			loose[name] = true
			each(Ref{name, id})
		}
		return err
	})
	if err != nil {
		return err
	}
	return r.packedRefs(ctx, "refs/", func(ref Ref) {
		if !loose[ref.Name] && IsVisibleRef(ref.Name) {
			each(ref)
		}
	})
}

// withVisibleRefs runs the callback on a temporary repository that has r's objects and only its visible refs. It is for
// commands that ignore hideRefs.
func (r *Repo) withVisibleRefs(ctx context.Context, use func(*Repo) error) error {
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
	err = r.eachVisibleRef(ctx, func(ref Ref) { _, _ = fmt.Fprintln(lines, ref.ID, ref.Name) })
	err = errors.Join(err, lines.Flush(), packed.Close(), os.WriteFile(filepath.Join(shown.dir, "HEAD"), head, 0o600))
	if err != nil {
		return err
	}
	return use(shown.WithAlternates(r).WithAdmission(r.admit))
}
