package org

import (
	"cmp"
	"net/http"
	"slices"

	"forge/models/orgs/teams"
	"forge/models/platform/paging"
	"forge/models/present/rest"
	"forge/web/api"
)

func mountTeamAccess(team api.Group[*teams.Team]) {
	api.List(team, "/members", "List a team's members", listTeamMembers).Params("role")
	api.Get(team, "/memberships/{username}", "Get a place in a team", getTeamMembership)
	api.Handle(team, http.MethodPut, "/memberships/{username}", "Put someone in a team", setTeamMembership)
	api.Action(team, http.MethodDelete, "/memberships/{username}", "Take someone out of a team", func(c *api.Request, team *teams.Team) error {
		return c.ReportAccessLoss(c.Teams.RemoveMember(c.Context(), team, c.Param("username")))
	})
	api.List(team, "/repos", "List a team's repositories", listTeamRepos)
	api.Get(team, "/repos/{owner}/{repo}", "Get a team's role on a repository", getTeamRepo)
	api.Handle(team, http.MethodPut, "/repos/{owner}/{repo}", "Give a team a role", grant).RenameField("role", "permission")
	api.Action(team, http.MethodDelete, "/repos/{owner}/{repo}", "Take a team's role away", revoke)
}

// TeamMembership is a user's role in a team.
type TeamMembership struct {
	URL   string `json:"url"`
	Role  string `json:"role"`
	State string `json:"state"`
}

func listTeamMembers(c *api.Request, team *teams.Team) (paging.List[rest.User], error) {
	role, err := c.Choice("role", "all", "member", "maintainer")
	if err != nil {
		return paging.List[rest.User]{}, err
	}
	all, err := c.Teams.Members(c.Context(), team, paging.Page{Size: paging.MaxSize})
	members := slices.DeleteFunc(all.Items, func(member teams.Member) bool { return role != "all" && role != member.Role() })
	return api.Convert(api.Paginate(c, members), func(member teams.Member) rest.User { return c.REST.User(member.Person) }), err
}

func getTeamMembership(c *api.Request, team *teams.Team) (TeamMembership, error) {
	member, err := c.Teams.Member(c.Context(), team, c.Param("username"))
	url := c.REST.TeamName(team.Org.Slug, team.ID, team.Slug).URL + "/memberships/" + member.Login
	return TeamMembership{URL: url, Role: member.Role(), State: "active"}, err
}

func setTeamMembership(c *api.Request, team *teams.Team, in roleBody) (TeamMembership, error) {
	maintainer, err := teams.ParseRole(in.Role)
	if err != nil {
		return TeamMembership{}, err
	}
	if err := c.Teams.SetMember(c.Context(), team, c.Param("username"), maintainer); err != nil {
		return TeamMembership{}, err
	}
	return getTeamMembership(c, team)
}

func listTeamRepos(c *api.Request, team *teams.Team) (paging.List[rest.Repository], error) {
	grants, err := c.Teams.Repos(c.Context(), team, c.Page())
	return api.Convert(grants, func(grant teams.RepoGrant) rest.Repository { return presentGrant(c, team, grant) }), err
}

func getTeamRepo(c *api.Request, team *teams.Team) (rest.Repository, error) {
	repo, err := c.Repo()
	if err != nil {
		return rest.Repository{}, err
	}
	grant, err := c.Teams.Repo(c.Context(), team, repo)
	return presentGrant(c, team, grant), err
}

// presentGrant converts a repository to its API type, showing the team's permissions instead of the viewer's.
func presentGrant(c *api.Request, team *teams.Team, grant teams.RepoGrant) rest.Repository {
	repo := c.REST.Repository(&grant.Repo)
	repo.Owner, repo.Permissions = c.REST.OrgAsUser(team.Org.Org), rest.PermissionsOf(grant.Role)
	return repo
}

type permissionBody struct {
	Permission string `json:"permission"`
}

func grant(c *api.Request, team *teams.Team, in permissionBody) (none api.None, err error) {
	repo, err := c.Repo()
	if err != nil {
		return none, err
	}
	role, err := rest.ParsePermission(cmp.Or(in.Permission, "pull"))
	if err != nil {
		return none, err
	}
	return none, c.ReportAccessLoss(c.Teams.Grant(c.Context(), team, repo, role))
}

func revoke(c *api.Request, team *teams.Team) error {
	repo, err := c.Repo()
	if err != nil {
		return err
	}
	return c.ReportAccessLoss(c.Teams.Revoke(c.Context(), team, repo))
}
