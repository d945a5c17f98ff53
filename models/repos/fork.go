package repos

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"forge/models"
	"forge/models/access"
)

// Fork copies the repository's branches and tags to an owner, under the same name unless one is given.
// If that name is a fork of it already, Fork returns that one and reports that it made nothing.
func (s *Service) Fork(ctx context.Context, parent access.Repo, to access.Owner, name string) (fork access.Repo, made bool, err error) {
	if err := parent.Check(access.Follow); err != nil {
		return access.Repo{}, false, err
	}
	name = cmp.Or(strings.TrimSpace(name), parent.Name)
	if existing, err := s.Resolve(ctx, parent.Actor, to.Slug(), name); err == nil && existing.ParentID == parent.ID && existing.OwnerID() == to.ID() {
		return existing, false, nil
	}
	fork, err = s.Create(ctx, to, NewRepo{Name: name, Description: parent.Description, Public: !parent.Private, parent: parent.Repo})
	return fork, err == nil, err
}

// Parent returns what the repository was forked from, if there is that and the actor can read it.
func (s *Service) Parent(ctx context.Context, repo access.Repo) (access.Repo, bool, error) {
	return s.byID(ctx, repo.Actor, repo.ParentID)
}

func inherit(fork, parent *models.Repo) {
	fork.ParentID, fork.DefaultBranch, fork.PushedAt = parent.ID, parent.DefaultBranch, parent.PushedAt
	if parent.Private {
		fork.GuardIDs = append(slices.Clone(parent.GuardIDs), parent.ID)
	}
}
