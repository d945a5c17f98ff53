package gh

import (
	"forge/models"
	"forge/models/orgs/teams"
	"forge/models/platform/collect"
	"forge/models/platform/urls"
)

// Team is a team in a list.
type Team struct {
	Slug         string `json:"slug"`
	Name         string `json:"name"`
	Organization string `json:"organization"`
	Description  string `json:"description"`
	IsSecret     bool   `json:"isSecret"`
	Parent       string `json:"parent"`
	MemberCount  int    `json:"memberCount"`
	URL          string `json:"url"`
}

// NewTeam converts a team.
func NewTeam(site urls.Site, team *teams.Team) Team {
	return Team{team.Slug, team.Name, team.Org.Slug, team.Description, team.Secret, team.Parent, team.Members, site.URL(team.Path())}
}

// TeamDetail is a team with its members and repositories.
type TeamDetail struct {
	Team

	Members      []TeamMember `json:"members"`
	Repositories []TeamRepo   `json:"repositories"`
}

// TeamMember is a member of a team.
type TeamMember struct {
	Login string `json:"login"`
	Role  string `json:"role"`
}

// TeamRepo is a team's role on a repository.
type TeamRepo struct {
	NameWithOwner string      `json:"nameWithOwner"`
	Role          models.Role `json:"role"`
	IsInherited   bool        `json:"isInherited"`
}

// NewTeamDetail converts a team with its members and repositories.
func NewTeamDetail(site urls.Site, team *teams.Team, members []teams.Member, grants []teams.RepoGrant) TeamDetail {
	return TeamDetail{
		Team:         NewTeam(site, team),
		Members:      collect.Map(members, func(m teams.Member) TeamMember { return TeamMember{m.Login, m.Role()} }),
		Repositories: collect.Map(grants, func(g teams.RepoGrant) TeamRepo { return TeamRepo{g.FullName(), g.Role, g.Inherited} }),
	}
}
