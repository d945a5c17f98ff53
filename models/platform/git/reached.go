package git

import (
	"context"
	"errors"
	"slices"
	"strings"
)

// WalkLimit runs work that starts a process, once there is room for it.
type WalkLimit func(ctx context.Context, work func(context.Context) error) error

// Admitted is the WalkLimit of a caller that has been given room already.
func Admitted(ctx context.Context, work func(context.Context) error) error { return work(ctx) }

// Reached returns those of the objects that a shown ref reaches. It does not tell an unreachable object from a missing one.
// Answers are cached until a ref changes. Only a walk of the history goes through limit.
func (r *Repo) Reached(ctx context.Context, ids []ID, limit WalkLimit) (map[ID]bool, error) {
	if len(ids) == 0 {
		return nil, nil
	}
	version, err := r.reachedVersion(ctx)
	if err != nil {
		return nil, err
	}
	reached, unknown := r.store.reached.get(version, ids)
	if len(unknown) == 0 {
		return reached, nil
	}
	types, err := r.types(ctx, unknown)
	if err != nil {
		return nil, err
	}
	found, err := r.findReached(ctx, types, limit)
	if err != nil {
		return nil, err
	}
	// What was found while a ref moved is true of neither version, and the refs may come back to the first.
	if after, err := r.reachedVersion(ctx); err == nil && after == version {
		r.store.reached.put(version, unknown, found)
	}
	for id := range found {
		reached[id] = true
	}
	return reached, nil
}

// findReached looks for objects of the given types among the refs' tips, and then in their history until it has seen them all.
func (r *Repo) findReached(ctx context.Context, types map[ID]string, limit WalkLimit) (map[ID]bool, error) {
	found := map[ID]bool{}
	if len(types) == 0 {
		return found, nil
	}
	see := func(id string) error {
		if _, wanted := types[ID(id)]; wanted {
			found[ID(id)] = true
		}
		if len(found) == len(types) {
			return ErrEnough
		}
		return nil
	}
	if err := r.eachShownRef(ctx, func(ref Ref) { _ = see(string(ref.ID)) }); err != nil || len(found) == len(types) {
		return found, err
	}
	// A walk that excludes the refs would be shorter, but its answer depends on the commits' dates being in order.
	walk := r.command("rev-list").shownRefs().amongDeletions()
	for id, kind := range types {
		if kind != "commit" && !found[id] {
			walk.flag("--objects", "--no-object-names", "--use-bitmap-index")
			break
		}
	}
	return found, limit(ctx, func(ctx context.Context) error { return walk.eachField(ctx, '\n', see) })
}

// types returns the type of each object that the repository has.
func (r *Repo) types(ctx context.Context, ids []ID) (map[ID]string, error) {
	types := map[ID]string{}
	return types, r.describe(ctx, ids, func(object Object) { types[object.ID] = object.Type })
}

// describe calls each for those of the objects that the repository has, in a few requests to one process.
func (r *Repo) describe(ctx context.Context, ids []ID, each func(Object)) error {
	for batch := range slices.Chunk(ids, commitsPerRequest) {
		names := make([]string, len(batch))
		for i, id := range batch {
			names[i] = string(id)
		}
		err := r.withReader(ctx, func(c *reader) error {
			if err := c.ask("info", names...); err != nil {
				return err
			}
			for _, name := range names {
				switch object, err := c.header(name); {
				case err == nil:
					c.unread--
					each(object)
				case !errors.Is(err, ErrNoObject):
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// StartingWith lists the objects whose ids start with the given hexadecimal digits, of which there must be four or more.
func (r *Repo) StartingWith(ctx context.Context, digits string, limit WalkLimit) (ids []ID, err error) {
	digits = strings.ToLower(digits)
	// Most shortened ids name one object, which takes no new process to find.
	if object, err := r.Stat(ctx, digits); err == nil && strings.HasPrefix(string(object.ID), digits) {
		return []ID{object.ID}, nil
	}
	err = limit(ctx, func(ctx context.Context) error {
		return r.command("rev-parse").option("--disambiguate", digits).eachField(ctx, '\n', func(id string) error {
			ids = append(ids, ID(id))
			return nil
		})
	})
	return ids, err
}

// RefsContaining lists the full names of the refs that reach a commit.
func (r *Repo) RefsContaining(ctx context.Context, commit ID) (names []string, err error) {
	list := r.command("for-each-ref", "--format=%(refname)").option("--contains", string(commit))
	err = list.eachField(ctx, '\n', func(name string) error {
		names = append(names, name)
		return nil
	})
	return names, err
}
