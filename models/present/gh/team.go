package gh

import (
	"forge/models"
	"forge/models/orgs/teams"
	"forge/models/platform/collect"
	"forge/models/platform/urls"
)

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

func NewTeam(site urls.Site, team *teams.Team) Team {
	return Team{team.Slug, team.Name, team.Org.Slug, team.Description, team.Secret, team.Parent, team.Members, site.URL(team.Path())}
}

type TeamDetail struct {
	Team

	Members      []TeamMember `json:"members"`
	Repositories []TeamRepo   `json:"repositories"`
}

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

func NewTeamDetail(site urls.Site, team *teams.Team, members []teams.Member, grants []teams.RepoGrant) TeamDetail {
	return TeamDetail{
		Team:         NewTeam(site, team),
		Members:      collect.Map(members, func(m teams.Member) TeamMember { return TeamMember{m.Login, m.Role()} }),
		Repositories: collect.Map(grants, func(g teams.RepoGrant) TeamRepo { return TeamRepo{g.FullName(), g.Role, g.Inherited} }),
	}
}
