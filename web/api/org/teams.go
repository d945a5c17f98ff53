package org

import (
	"net/http"

	"forge/models"
	"forge/models/access"
	"forge/models/orgs/teams"
	"forge/models/platform/errs"
	"forge/models/platform/paging"
	"forge/models/present/rest"
	"forge/web/api"
)

func mountTeams(t *api.Table) {
	api.List(t.Org(), "/teams", "List the teams", listTeams)
	api.Handle(t.Org(), http.MethodPost, "/teams", "Create a team", createTeam).RenameField("parent", "parent_team_id")
	api.List(t.Repo(), "/teams", "List the teams with a role on a repository", listRepoTeams)
	team := api.Under(t.Org(), "/teams/{team_slug}", func(c *api.Request, org access.Org) (*teams.Team, error) {
		return c.Teams.Resolve(c.Context(), org, c.Param("team_slug"))
	})
	api.Get(team, "", "Get a team", getTeam)
	api.Handle(team, http.MethodPatch, "", "Change a team", updateTeam).RenameField("parent", "parent_team_id")
	api.Action(team, http.MethodDelete, "", "Delete a team", func(c *api.Request, team *teams.Team) error {
		return c.ReportAccessLoss(c.Teams.Delete(c.Context(), team))
	})
	mountTeamAccess(team)
}

// Team is a team as lists show it.
type Team struct {
	rest.TeamName

	Description     *string        `json:"description"`
	Privacy         string         `json:"privacy"`
	MembersURL      string         `json:"members_url"`
	RepositoriesURL string         `json:"repositories_url"`
	Parent          *rest.TeamName `json:"parent"`
}

// FullTeam is a team with its member count and organization.
type FullTeam struct {
	Team

	MembersCount int               `json:"members_count"`
	CreatedAt    rest.Time         `json:"created_at"`
	Organization rest.Organization `json:"organization"`
}

// RepoTeam is a team with its role on a repository.
type RepoTeam struct {
	Team

	Permission  string            `json:"permission"`
	Permissions *rest.Permissions `json:"permissions"`
}

func presentTeam(c *api.Request, team teams.Team) Team {
	name := c.REST.TeamName(team.Org.Slug, team.ID, team.Slug)
	shape := Team{
		TeamName: name.WithName(team.Name), Description: rest.OrNull(team.Description), Privacy: "closed",
		MembersURL: name.URL + "/members{/member}", RepositoriesURL: name.URL + "/repos",
	}
	if team.Secret {
		shape.Privacy = "secret"
	}
	if team.ParentID != 0 {
		shape.Parent = new(c.REST.TeamName(team.Org.Slug, team.ParentID, team.Parent))
	}
	return shape
}

func listTeams(c *api.Request, org access.Org) (paging.List[Team], error) {
	list, err := c.Teams.List(c.Context(), org, c.Page())
	return api.Convert(list, func(team teams.Team) Team { return presentTeam(c, team) }), err
}

func listRepoTeams(c *api.Request, repo access.Repo) (paging.List[RepoTeam], error) {
	grants, err := c.Teams.OfRepo(c.Context(), repo)
	return api.Convert(api.Paginate(c, grants), func(grant teams.TeamGrant) RepoTeam {
		return RepoTeam{presentTeam(c, grant.Team), rest.Permission(grant.Role), rest.PermissionsOf(grant.Role)}
	}), err
}

func getTeam(c *api.Request, team *teams.Team) (FullTeam, error) {
	return FullTeam{presentTeam(c, *team), team.Members, rest.At(team.CreatedAt), c.REST.Organization(team.Org.Org)}, nil
}

type teamBody struct {
	Name        *string              `json:"name"`
	Description api.Optional[string] `json:"description"`
	Privacy     string               `json:"privacy"`
	ParentID    api.Optional[int64]  `json:"parent_team_id"`
	ParentSlug  api.Optional[string] `json:"parent_team_slug"`
}

func (in teamBody) settings(c *api.Request, org access.Org) (teams.Settings, error) {
	settings := teams.Settings{Name: in.Name, Description: in.Description.Get(), Parent: in.ParentSlug.Get()}
	privacy, err := api.OneOf("privacy", in.Privacy, "", "closed", "secret")
	if privacy != "" {
		settings.Secret = new(privacy == "secret")
	}
	id := in.ParentID.Get()
	if err != nil || id == nil {
		return settings, err
	}
	settings.Parent = new("")
	if *id != 0 {
		*settings.Parent, err = c.Teams.SlugOf(c.Context(), org, *id)
	}
	return settings, errs.AsFieldError("parent_team_id", err)
}

type newTeamBody struct {
	teamBody

	Maintainers []string `json:"maintainers"`
	RepoNames   []string `json:"repo_names"`
}

func createTeam(c *api.Request, org access.Org, in newTeamBody) (FullTeam, error) {
	if len(in.Maintainers)+len(in.RepoNames) > 0 {
		return FullTeam{}, models.Invalid(`A team starts empty. Leave out "maintainers" and "repo_names", and add those afterwards.`)
	}
	settings, err := in.settings(c, org)
	if err != nil {
		return FullTeam{}, err
	}
	team, err := c.Teams.Create(c.Context(), org, settings)
	if err != nil {
		return FullTeam{}, errs.AsFieldError("parent_team_slug", err)
	}
	return getTeam(c, team)
}

func updateTeam(c *api.Request, team *teams.Team, in teamBody) (FullTeam, error) {
	settings, err := in.settings(c, team.Org)
	if err != nil {
		return FullTeam{}, err
	}
	updated, err := c.Teams.Update(c.Context(), team, settings)
	if err := c.ReportAccessLoss(updated.Ended, err); err != nil {
		return FullTeam{}, errs.AsFieldError("parent_team_slug", err)
	}
	return getTeam(c, updated.Team)
}
