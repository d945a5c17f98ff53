package repos

import (
	"context"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/errs"
)

// SplitName reads "owner/name", a bare "name", or any clone or page URL. The
// URL's host is not checked, since an SSH alias can give this server any name.
func SplitName(typed string) (owner, name string) {
	path := strings.TrimSpace(typed)
	if i := strings.IndexAny(path, "?#"); i >= 0 {
		path = path[:i]
	}
	if _, rest, ok := strings.Cut(path, "://"); ok {
		_, path, _ = strings.Cut(rest, "/")
	} else if first, rest, _ := strings.Cut(path, "/"); strings.Contains(strings.Trim(rest, "/"), "/") && strings.ContainsAny(first, ".:") {
		path = rest // host/owner/name
	} else if _, rest, ok := strings.Cut(path, ":"); ok {
		path = rest // host:owner/name
	}
	segments := strings.SplitN(strings.Trim(path, "/"), "/", 3)
	if len(segments) == 1 {
		return "", trimGit(segments[0])
	}
	return strings.TrimPrefix(segments[0], "@"), trimGit(segments[1])
}

func trimGit(name string) string {
	if cut := len(name) - len(".git"); cut > 0 && strings.EqualFold(name[cut:], ".git") {
		return name[:cut]
	}
	return name
}

// Find resolves a repository name in any form that SplitName reads. It looks for a bare name in the actor's home
// organization first, and then among their own repositories.
func (s *Service) Find(ctx context.Context, actor access.Actor, typed string) (access.Repo, error) {
	owner, name := SplitName(typed)
	if owner != "" {
		return s.Resolve(ctx, actor, owner, name)
	}
	if !actor.SignedIn() {
		return access.Repo{}, models.Invalid("Name the repository as OWNER/NAME.")
	}
	home, err := access.OrgByID(ctx, s.p.DB, actor, actor.User.OrganizationID)
	if err != nil {
		return access.Repo{}, err
	}
	for _, owner := range []string{home.Slug, actor.User.Login} {
		if repo, err := s.Resolve(ctx, actor, owner, name); !errs.Is(err, models.CodeNotFound) {
			return repo, err
		}
	}
	return access.Repo{}, models.NotFound("Repository %.110q not found in %s or under %s. Name it as OWNER/NAME.", name, home.Slug, actor.User.Login)
}

// ResolveNewName splits the typed name of a new repository into its owner and its name. For a bare name, the owner is the actor's
// home organization if they may create repositories there, and otherwise the actor.
func (s *Service) ResolveNewName(ctx context.Context, actor access.Actor, typed string) (access.Owner, string, error) {
	if err := actor.RequireScope(models.ScopeWrite); err != nil {
		return access.Owner{}, "", err
	}
	if slug, name, ok := strings.Cut(strings.Trim(strings.TrimSpace(typed), "/"), "/"); ok {
		owner, err := s.ResolveOwner(ctx, actor, slug)
		return owner, name, err
	}
	home, err := access.OrgByID(ctx, s.p.DB, actor, actor.User.OrganizationID)
	if err != nil {
		return access.Owner{}, "", err
	}
	if home.AsOwner().MayCreateRepo() {
		return home.AsOwner(), typed, nil
	}
	return access.Owner{User: actor.User, Actor: actor}, typed, nil
}

// SetDefault stores the repository that the actor's commands use when no repository is given.
func (s *Service) SetDefault(ctx context.Context, repo access.Repo) error {
	return s.storeDefault(ctx, repo.Actor, repo.ID)
}

func (s *Service) UnsetDefault(ctx context.Context, actor access.Actor) error {
	return s.storeDefault(ctx, actor, 0)
}

func (s *Service) storeDefault(ctx context.Context, actor access.Actor, repoID int64) error {
	if err := actor.RequireScope(models.ScopeWrite); err != nil {
		return err
	}
	_, err := s.p.DB.NewUpdate().Model(actor.User).WherePK().Set("default_repo_id = nullif(?, 0)", repoID).Exec(ctx)
	return err
}

// Default returns the actor's default repository. It reports false if there is none, or if they can no longer read it.
func (s *Service) Default(ctx context.Context, actor access.Actor) (access.Repo, bool, error) {
	if !actor.SignedIn() {
		return access.Repo{}, false, nil
	}
	return s.byID(ctx, actor, actor.User.DefaultRepoID)
}

// byID returns the actor's handle on a repository. It reports false if id is 0, or if the actor cannot read the repository.
func (s *Service) byID(ctx context.Context, actor access.Actor, id int64) (access.Repo, bool, error) {
	if id == 0 {
		return access.Repo{}, false, nil
	}
	repo, err := access.RepoByID(ctx, s.p.DB, actor, id)
	if errs.Is(err, models.CodeNotFound) {
		return access.Repo{}, false, nil
	}
	return repo, err == nil, err
}
