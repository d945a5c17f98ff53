// Package reach holds the rule that an object which no branch, tag or pull request reaches is shown only to
// people with write access. To everyone else it must look like one that the repository does not have.
package reach

import (
	"context"
	"maps"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/git"
)

// LeastRole is the role that sees unreachable objects.
const LeastRole = models.RoleWrite

// SeesAll reports whether the actor sees unreachable objects. Looking changes nothing, so a token's scope does not count.
func SeesAll(repo access.Repo) bool { return repo.Role().AtLeast(LeastRole) }

// Hidden returns those of the objects that the actor must not be shown.
func Hidden(ctx context.Context, store *git.Store, repo access.Repo, ids []git.ID, limit git.WalkLimit) (map[git.ID]bool, error) {
	if SeesAll(repo) {
		return nil, nil
	}
	return Unreached(ctx, store.Repo(repo.ID), ids, limit)
}

// Unreached is Hidden for a caller that has found the actor's role to be less than LeastRole.
func Unreached(ctx context.Context, folder *git.Repo, ids []git.ID, limit git.WalkLimit) (map[git.ID]bool, error) {
	reached, err := folder.Reached(ctx, ids, limit)
	if err != nil {
		return nil, err
	}
	unreached := AllOf(ids)
	maps.DeleteFunc(unreached, func(id git.ID, _ bool) bool { return reached[id] })
	return unreached, nil
}

// AllOf is what Hidden would return to someone who may see none of the objects.
func AllOf(ids []git.ID) map[git.ID]bool {
	all := make(map[git.ID]bool, len(ids))
	for _, id := range ids {
		all[id] = true
	}
	return all
}

// Folder returns the repository for a conversation with the actor's git, which offers only the refs that the actor sees.
func Folder(store *git.Store, repo access.Repo) *git.Repo {
	if SeesAll(repo) {
		return store.Repo(repo.ID)
	}
	return store.Repo(repo.ID).ForReader()
}
