// Package reachability hides unreachable Git objects. Only users with write access see an object that no branch, tag or pull
// request reaches. To everyone else it must look as if it did not exist.
package reachability

import (
	"context"
	"maps"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/git"
)

// MinRole is the lowest role that sees unreachable objects.
const MinRole = models.RoleWrite

// SeesAll reports whether the actor sees unreachable objects. It ignores a token's scope, since seeing them is only a read.
func SeesAll(repo access.Repo) bool { return repo.Role().AtLeast(MinRole) }

// Hidden returns the ids that the actor must not see.
func Hidden(ctx context.Context, store *git.Store, repo access.Repo, ids []git.ID, limit git.WalkLimit) (map[git.ID]bool, error) {
	if SeesAll(repo) {
		return nil, nil
	}
	return Unreachable(ctx, store.Repo(repo.ID), ids, limit)
}

// Unreachable returns the ids that no ref reaches. Use it in place of Hidden when the actor's role is known to be below MinRole.
func Unreachable(ctx context.Context, folder *git.Repo, ids []git.ID, limit git.WalkLimit) (map[git.ID]bool, error) {
	reached, err := folder.FilterReachable(ctx, ids, limit)
	if err != nil {
		return nil, err
	}
	unreached := SetOf(ids)
	maps.DeleteFunc(unreached, func(id git.ID, _ bool) bool { return reached[id] })
	return unreached, nil
}

// SetOf returns the ids as a set. Callers can use it in place of Hidden's result to hide every id.
func SetOf(ids []git.ID) map[git.ID]bool {
	all := make(map[git.ID]bool, len(ids))
	for _, id := range ids {
		all[id] = true
	}
	return all
}

// GitRepo returns the Git repository with which to serve the actor's git client. It advertises only the refs that the actor may see.
func GitRepo(store *git.Store, repo access.Repo) *git.Repo {
	if SeesAll(repo) {
		return store.Repo(repo.ID)
	}
	return store.Repo(repo.ID).VisibleRefsOnly()
}
