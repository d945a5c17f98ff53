// Package repos holds the operations on repositories: finding, making and listing them, and who works on them.
package repos

import (
	"context"

	"forge/models/access"
	"forge/models/platform"
	"forge/models/repos/offboarding"
)

// Service performs the operations.
type Service struct {
	p           *platform.Platform
	offboarding *offboarding.Service
}

// New returns the service.
func New(p *platform.Platform, offboarding *offboarding.Service) *Service {
	return &Service{p: p, offboarding: offboarding}
}

// Resolve returns the actor's handle on owner/name.
func (s *Service) Resolve(ctx context.Context, actor access.Actor, owner, name string) (access.Repo, error) {
	return access.ResolveRepo(ctx, s.p.DB, actor, owner, name)
}

// Get is Resolve for a stored id.
func (s *Service) Get(ctx context.Context, actor access.Actor, id int64) (access.Repo, error) {
	return access.RepoByID(ctx, s.p.DB, actor, id)
}

// ResolveOwner returns the actor's handle on a user or an organization.
func (s *Service) ResolveOwner(ctx context.Context, actor access.Actor, name string) (access.Owner, error) {
	return access.ResolveOwner(ctx, s.p.DB, actor, name)
}
