package cli

import (
	"cmp"
	"context"
	"net/url"

	"forge/models/access"
	"forge/models/issues/query"
	"forge/sshd/cmdline"
)

func RepoFlag(d *Definition) *cmdline.Param {
	return d.Word("repo R", "REPO", "The repository: OWNER/NAME, NAME or a URL")
}

// FindRepo resolves the first name that is set: the one typed, FORGE_REPO, the checkout's default, its remote, or the account's default.
func (c *Call) FindRepo(ctx context.Context, typed string) (repo access.Repo, found bool, err error) {
	typed = cmp.Or(typed, c.ClientRepo, c.Alias.Default, c.Alias.Remote)
	switch {
	case typed == "" && c.Alias.InCheckout:
		return repo, false, nil // the account's default may be unrelated to this checkout
	case typed == "":
		return c.Repos.Default(ctx, c.Actor)
	}
	repo, err = c.Repos.Find(ctx, c.Actor, typed)
	if err == nil && repo.Moved {
		c.Out.Notef("That repository has moved to %s.", repo.FullName())
	}
	return repo, err == nil, err
}

// Repo is like FindRepo, but returns a usage error if no repository is named anywhere.
func (c *Call) Repo(ctx context.Context, typed string) (access.Repo, error) {
	repo, found, err := c.FindRepo(ctx, typed)
	if err != nil || found {
		return repo, err
	}
	const advice = `Add -R OWNER/NAME, or store one with "repo set-default OWNER/NAME".`
	if c.Alias.InCheckout {
		return repo, cmdline.Usagef("Which repository? This checkout has no remote on %s. "+advice, c.Site.SSH.Host)
	}
	return repo, cmdline.Usagef("Which repository? " + advice)
}

// InRepo returns an action that resolves the repository with Repo and then runs act. typed returns the name from the command line.
func InRepo(typed func() string, act func(context.Context, *Call, access.Repo) error) Action {
	return func(ctx context.Context, c *Call) error {
		repo, err := c.Repo(ctx, typed())
		if err != nil {
			return err
		}
		return act(ctx, c, repo)
	}
}

// NamedRepo holds the repository of a command that accepts it either as an argument or with -R.
type NamedRepo struct{ arg, flag *cmdline.Param }

// RepoArg declares an optional argument, and -R.
func RepoArg(d *Definition) NamedRepo { return NamedRepo{d.Arg("REPO").Optional(), RepoFlag(d)} }

// Value returns the argument, or else the value of -R.
func (n NamedRepo) Value() string { return n.arg.Or(n.flag.Value()) }

// SearchURL returns the URL of the open issues that have a label or a milestone.
func (c *Call) SearchURL(repo access.Repo, key query.Key, value string) string {
	return c.Site.URL(repo.Path() + "/issues?q=" + url.QueryEscape(query.Query{}.Set(key, value).String()))
}

// Org resolves the typed organization, or the user's home organization if typed is empty.
func (c *Call) Org(ctx context.Context, typed string) (access.Org, error) {
	if typed == "" {
		return c.Orgs.Home(ctx, c.Actor)
	}
	org, err := c.Orgs.Resolve(ctx, c.Actor, typed)
	if err == nil && org.Moved {
		c.Out.Notef("That organization is called %s now.", org.Slug)
	}
	return org, err
}
