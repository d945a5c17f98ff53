package repo

import (
	"cmp"
	"net/http"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/errs"
	"forge/models/present/rest"
	"forge/models/repos"
	"forge/web/api"
)

func mountCreation(t *api.Table) {
	api.Handle(t.SignedIn(), http.MethodPost, "/user/repos", "Create a repository of your own", createOwn)
	api.Handle(t.Org(), http.MethodPost, "/repos", "Create a repository in an organization", createInOrg)
	api.Handle(t.Repo(), http.MethodPost, "/forks", "Fork a repository", fork).Returns(http.StatusAccepted)
	api.Handle(t.Repo(), http.MethodPost, "/transfer", "Transfer a repository", transfer).Returns(http.StatusAccepted).
		RenameField("owner", "new_owner").RenameField("name", "new_name")
}

type newRepoBody struct {
	visibilityBody

	Name        string `json:"name"`
	Description string `json:"description"`
	AutoInit    bool   `json:"auto_init"`
}

func createInOrg(c *api.Request, org access.Org, in newRepoBody) (rest.FullRepository, error) {
	return create(c, org.AsOwner(), in)
}

func createOwn(c *api.Request, _ api.None, in newRepoBody) (rest.FullRepository, error) {
	owner, err := c.Repos.ResolveOwner(c.Context(), c.Actor, c.Actor.User.Login)
	if err != nil {
		return rest.FullRepository{}, err
	}
	return create(c, owner, in)
}

func create(c *api.Request, owner access.Owner, in newRepoBody) (rest.FullRepository, error) {
	if in.AutoInit {
		return rest.FullRepository{}, models.Invalid(`A repository starts empty. Leave out "auto_init", and push the first commit.`).On("auto_init")
	}
	private, err := in.private()
	if err != nil {
		return rest.FullRepository{}, err
	}
	public := private != nil && !*private
	repo, err := c.Repos.Create(c.Context(), owner, repos.NewRepo{Name: in.Name, Description: in.Description, Public: public})
	if err != nil {
		return rest.FullRepository{}, err
	}
	return get(c, repo)
}

type forkBody struct {
	Organization string `json:"organization"`
	Name         string `json:"name"`
}

func fork(c *api.Request, repo access.Repo, in forkBody) (rest.FullRepository, error) {
	owner, err := c.Repos.ResolveOwner(c.Context(), c.Actor, cmp.Or(in.Organization, c.Actor.User.Login))
	if err != nil {
		return rest.FullRepository{}, errs.AsFieldError("organization", err)
	}
	if repo, _, err = c.Repos.Fork(c.Context(), repo, owner, in.Name); err != nil {
		return rest.FullRepository{}, err
	}
	return get(c, repo)
}

type transferBody struct {
	NewOwner string `json:"new_owner"`
	NewName  string `json:"new_name"`
}

func transfer(c *api.Request, repo access.Repo, in transferBody) (rest.Repository, error) {
	owner, err := c.Repos.ResolveOwner(c.Context(), c.Actor, in.NewOwner)
	if err != nil {
		return rest.Repository{}, errs.AsFieldError("new_owner", err)
	}
	moved, err := c.Repos.Transfer(c.Context(), repo, owner, in.NewName)
	if err := c.ReportAccessLoss(moved.Ended, err); err != nil {
		return rest.Repository{}, err
	}
	return present(c, moved.Repo)
}
