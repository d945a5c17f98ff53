// Package repos creates, finds, lists, changes and deletes repositories, and manages their collaborators and deploy keys.
package repos

import (
	"context"

	"forge/models/access"
	"forge/models/platform"
	"forge/models/repos/offboarding"
)

type Service struct {
	p           *platform.Platform
	offboarding *offboarding.Service
}

func New(p *platform.Platform, offboarding *offboarding.Service) *Service {
	return &Service{p: p, offboarding: offboarding}
}

// Resolve returns the actor's handle on owner/name.
func (s *Service) Resolve(ctx context.Context, actor access.Actor, owner, name string) (access.Repo, error) {
	return access.ResolveRepo(ctx, s.p.DB, actor, owner, name)
}

// Get returns the actor's handle on the repository with this id.
func (s *Service) Get(ctx context.Context, actor access.Actor, id int64) (access.Repo, error) {
	return access.RepoByID(ctx, s.p.DB, actor, id)
}

func (s *Service) ResolveOwner(ctx context.Context, actor access.Actor, name string) (access.Owner, error) {
	return access.ResolveOwner(ctx, s.p.DB, actor, name)
}
