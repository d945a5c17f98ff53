package repo

import (
	"cmp"
	"net/http"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/paging"
	"forge/models/present/rest"
	"forge/models/repos"
	"forge/web/api"
)

func mountCollaborators(repo api.Group[access.Repo]) {
	const one = "/collaborators/{username}"
	api.List(repo, "/collaborators", "List everyone with a role", listCollaborators).Params("affiliation", "permission")
	api.Action(repo, http.MethodGet, one, "Check that someone has a role", checkCollaborator)
	api.Get(repo, one+"/permission", "Get someone's role", getPermission)
	api.Handle(repo, http.MethodPut, one, "Give someone a role", setCollaborator).RenameField("role", "permission")
	api.Action(repo, http.MethodDelete, one, "Take someone's role away", func(c *api.Request, repo access.Repo) error {
		result, err := c.Repos.RemoveCollaborator(c.Context(), repo, c.Param("username"))
		return c.ReportAccessLoss(result.Ended, err)
	})
}

// Collaborator is a user with their role on a repository.
type Collaborator struct {
	rest.User

	RoleName    models.Role       `json:"role_name"`
	Permissions *rest.Permissions `json:"permissions"`
}

func collaborator(c *api.Request, holder repos.Grantee) Collaborator {
	return Collaborator{c.REST.User(holder.Person), holder.Role, rest.PermissionsOf(holder.Role)}
}

func listCollaborators(c *api.Request, repo access.Repo) (list paging.List[Collaborator], err error) {
	affiliation, err := c.Choice("affiliation", "all", "direct", "outside")
	if err != nil {
		return list, err
	}
	filter := repos.GranteeFilter{Direct: affiliation == "direct", Outside: affiliation == "outside"}
	if filter.AtLeast, err = rest.ParsePermission(cmp.Or(c.Query("permission"), "pull")); err != nil {
		return list, err
	}
	holders, err := c.Repos.Grantees(c.Context(), repo, filter, c.Page())
	return api.Convert(holders, func(holder repos.Grantee) Collaborator { return collaborator(c, holder) }), err
}

func checkCollaborator(c *api.Request, repo access.Repo) error {
	holder, err := c.Repos.Grantee(c.Context(), repo, c.Param("username"))
	if err == nil && holder.Role == "" {
		return models.NotFound("%s has no role on %s.", holder.Login, repo.FullName())
	}
	return err
}

// CollaboratorPermission is a user's role. Permission reduces it to GitHub's older values: admin, write, read or none.
type CollaboratorPermission struct {
	Permission string       `json:"permission"`
	RoleName   models.Role  `json:"role_name"`
	User       Collaborator `json:"user"`
}

func getPermission(c *api.Request, repo access.Repo) (CollaboratorPermission, error) {
	holder, err := c.Repos.Grantee(c.Context(), repo, c.Param("username"))
	if holder.Role == "" && !repo.Private {
		holder.Role = models.RoleRead
	}
	permission := "none"
	for _, role := range []models.Role{models.RoleRead, models.RoleWrite, models.RoleAdmin} {
		if holder.Role.AtLeast(role) {
			permission = string(role)
		}
	}
	return CollaboratorPermission{permission, holder.Role, collaborator(c, holder)}, err
}

type permissionBody struct {
	Permission string `json:"permission"`
}

func setCollaborator(c *api.Request, repo access.Repo, in permissionBody) (none api.None, err error) {
	role, err := rest.ParsePermission(cmp.Or(in.Permission, "push"))
	if err != nil {
		return none, err
	}
	result, err := c.Repos.SetCollaborator(c.Context(), repo, c.Param("username"), role)
	return none, c.ReportAccessLoss(result.Ended, err)
}
