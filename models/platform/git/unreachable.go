package git

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/go-git/go-git/v5/plumbing"
)

// Unreachable is the set of a repository's objects that no ref reaches, minus those passed to Keep.
type Unreachable struct {
	repo    *Repo
	tips    []ID     // the refs' values when they were read
	packs   []string // the packs that existed before the objects were listed
	objects objectSet
	links   map[ID]links // for the unreachable commits and tags
	release func()
}

// links is what a commit or a tag points at. A tag has its target as its only parent.
type links struct {
	tree    ID
	parents []ID
}

// FindUnreachable walks the whole history, and holds the repack lock until Close, which blocks repacks and backups of the
// repository. It fails if an object is missing or a ref is unreadable, because the history behind it would wrongly look unreachable.
func (r *Repo) FindUnreachable(ctx context.Context) (*Unreachable, error) {
	// Also write the packed-refs marker here, for forks, restored repositories and those packed by an earlier version of Forge.
	if err := errors.Join(r.CheckPackedRefs(), r.markPackedRefs()); err != nil {
		return nil, err
	}
	if broken, err := r.BrokenRefs(ctx); err != nil {
		return nil, err
	} else if len(broken) > 0 {
		return nil, fmt.Errorf("the ref %s holds no id", broken[0])
	}
	release, err := r.Lock(ctx, "repack")
	if err != nil {
		return nil, err
	}
	u := &Unreachable{repo: r, packs: r.packs(), release: release}
	if err := u.find(ctx, r.walkObjects(), func(Ref) bool { return true }); err != nil {
		u.Close()
		return nil, err
	}
	return u, nil
}

// find computes the set. It lists the objects before reading the refs, so that a concurrent push cannot make an
// object look unreachable.
func (u *Unreachable) find(ctx context.Context, walk *command, counts func(Ref) bool) (err error) {
	if u.objects, err = u.repo.allObjects(ctx); err != nil {
		return err
	}
	refs, err := u.repo.Refs(ctx, "refs/")
	if err != nil {
		return err
	}
	for _, ref := range refs {
		if counts(ref) {
			u.tips = append(u.tips, ref.ID)
		}
	}
	if _, err := u.objects.subtract(ctx, walk, u.tips); err != nil {
		return err
	}
	return u.readLinks(ctx)
}

// readLinks parses the unreachable commits and tags instead of having git walk them. An interrupted fetch can leave a
// commit whose parent is missing, and git cannot walk such a history.
func (u *Unreachable) readLinks(ctx context.Context) error {
	var linking []ID
	err := u.repo.statMany(ctx, slices.Collect(u.objects.all()), func(object Object) {
		if object.Type == "commit" || object.Type == "tag" {
			linking = append(linking, object.ID)
		}
	})
	u.links = make(map[ID]links, len(linking))
	for i := 0; i < len(linking) && err == nil; i++ {
		err = u.repo.Read(ctx, string(linking[i]), func(object Object, body io.Reader) error {
			u.links[object.ID] = parseLinks(body)
			return nil
		})
	}
	return err
}

// parseLinks reads the first headers of a commit or a tag.
func parseLinks(body io.Reader) (found links) {
	for headers := bufio.NewScanner(body); headers.Scan(); {
		name, value, _ := strings.Cut(headers.Text(), " ")
		id, isID := ParseID(value)
		switch {
		case isID && name == "tree":
			found.tree = id
		case isID && (name == "parent" || name == "object"):
			found.parents = append(found.parents, id)
		default:
			return found
		}
	}
	return found
}

// Close frees the set and releases the repack lock.
func (u *Unreachable) Close() {
	u.objects.close()
	u.release()
}

func (u *Unreachable) Empty() bool { return u.objects.empty() }

// Has reports whether Remove would remove the object.
func (u *Unreachable) Has(id ID) bool { return u.objects.has(id) }

// BlobID returns the id of the blob that has this content.
func BlobID(content string) ID {
	return ID(plumbing.ComputeHash(plumbing.BlobObject, []byte(content)).String())
}

// Roots returns the set's commits and tags and, as strays, its trees and blobs that none of those commits or tags reaches.
// Every object in the set is reachable from one of the two lists.
func (u *Unreachable) Roots(ctx context.Context) (commits, strays []ID, err error) {
	commits = slices.DeleteFunc(slices.Collect(maps.Keys(u.links)), func(id ID) bool { return !u.Has(id) })
	rest := u.objects.clone()
	err = u.keep(ctx, rest, commits)
	return commits, slices.Collect(rest.all()), err
}

// Keep removes objects from the set, along with everything reachable from them. Ids that are not in the set are ignored.
func (u *Unreachable) Keep(ctx context.Context, ids []ID) error { return u.keep(ctx, u.objects, ids) }

func (u *Unreachable) keep(ctx context.Context, from objectSet, ids []ID) error {
	var contents []ID
	for pending := slices.Clone(ids); len(pending) > 0; pending = pending[1:] {
		id := pending[0]
		if !from.has(id) {
			continue
		}
		if next, isLinking := u.links[id]; isLinking {
			pending = append(append(pending, next.parents...), next.tree)
		} else {
			contents = append(contents, id)
		}
		from.put(id, false)
	}
	if len(contents) == 0 {
		return nil
	}
	_, err := from.subtract(ctx, u.repo.walkObjects("--missing=allow-any"), contents)
	return err
}

// Descendants finds the given commit and every commit or tag that has it in its history. The commit must not be reachable from
// any ref outside PullPrefix. The result maps each id found to its nearest first-parent ancestor outside the result, or to NoID.
func (r *Repo) Descendants(ctx context.Context, commit ID) (map[ID]ID, error) {
	u := &Unreachable{repo: r, release: func() {}}
	defer u.Close()
	err := u.find(ctx, r.walkObjects("--use-bitmap-index"), func(ref Ref) bool { return !strings.HasPrefix(ref.Name, PullPrefix) })
	if err != nil {
		return nil, err
	}
	children := map[ID][]ID{}
	for id, its := range u.links {
		for _, parent := range its.parents {
			children[parent] = append(children[parent], id)
		}
	}
	found := map[ID]ID{}
	for pending := []ID{commit}; len(pending) > 0; pending = pending[1:] {
		id := pending[0]
		if _, seen := found[id]; seen {
			continue
		}
		found[id], pending = NoID, append(pending, children[id]...)
		if parents := u.links[id].parents; len(parents) > 0 {
			found[id] = parents[0]
		}
	}
	skipToSurvivors(found)
	return found, nil
}

// skipToSurvivors replaces each value that is itself a key with that key's value, repeating until no value is a key.
func skipToSurvivors(parents map[ID]ID) {
	for changed := true; changed; {
		changed = false
		for id, parent := range parents {
			if grandparent, goes := parents[parent]; goes && parent != NoID {
				parents[id], changed = grandparent, true
			}
		}
	}
}
