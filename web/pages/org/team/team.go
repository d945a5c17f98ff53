// Package team has the pages of an organization's teams: their people, their repositories and their settings.
package team

import (
	"forge/models/access"
	"forge/models/orgs/teams"
	"forge/web/pages"
	"forge/web/pages/org"
	"forge/web/view"
)

// maxSuggestions is how many names a field suggests. Other names can still be typed.
const maxSuggestions = 500

func Mount(r pages.Router) {
	const team = "/{owner}/teams/{team}"
	r = r.SignedIn()
	r.Get("/{owner}/teams", pages.InOrg(list))
	// Under /teams, this page's URL would collide with a team called "new".
	r.Get("/orgs/{owner}/new-team", pages.InOrg(showCreate))
	r.Post("/{owner}/teams", pages.InOrg(create))

	r.Get(team, inTeam(listMembers))
	r.Post(team+"/members", inTeam(setMember))
	r.Post(team+"/members/remove", inTeam(removeMember))
	r.Get(team+"/repositories", inTeam(listGrants))
	r.Post(team+"/repositories", inTeam(grant))
	r.Post(team+"/repositories/remove", inTeam(revoke))
	r.Get(team+"/settings", inTeam(showSettings))
	r.Post(team+"/settings", inTeam(saveSettings))
	r.Post(team+"/delete", inTeam(deleteTeam))
}

func inTeam(handle func(*pages.Request, *teams.Team) error) pages.Handler {
	return pages.InOrg(func(c *pages.Request, in access.Org) error {
		team, err := c.Teams.Resolve(c.Context(), in, c.Param("team"))
		if err != nil {
			return err
		}
		return handle(c, team)
	})
}

func list(c *pages.Request, in access.Org) error {
	list, err := c.Teams.List(c.Context(), in, c.Page())
	if err != nil {
		return err
	}
	header, err := org.LoadHeader(c, in, "Teams")
	if err != nil {
		return err
	}
	return c.Render(listPage(header, list.Items, view.NewPager(c.R.URL, c.Page(), header.Teams)))
}

func links(team *teams.Team) []view.Link {
	return []view.Link{
		{Text: "Members", URL: team.Path(), Icon: "person", Count: int64(team.Members)},
		{Text: "Repositories", URL: team.Path() + "/repositories", Icon: "repo"},
		{Text: "Settings", URL: team.Path() + "/settings", Icon: "gear", Hidden: !team.MayMaintain()},
	}
}
