package team

import (
	"net/url"

	"forge/models"
	"forge/models/orgs/teams"
	"forge/models/platform/collect"
	"forge/models/platform/paging"
	"forge/models/repos"
	"forge/web/pages"
	"forge/web/pages/org"
	"forge/web/view"
)

func grantsPath(team *teams.Team) string { return team.Path() + "/repositories" }

func listGrants(c *pages.Request, team *teams.Team) error {
	return renderGrants(c, team, new(view.Form).Set("role", string(models.RoleWrite)), nil)
}

func renderGrants(c *pages.Request, team *teams.Team, form *view.Form, refusal error) error {
	list, err := c.Teams.Repos(c.Context(), team, c.Page())
	if err != nil {
		return err
	}
	field := view.Field{Name: "repo", Label: "Add a repository of " + team.Org.Slug, Placeholder: "Name", Autocomplete: "off", Required: true, Verbatim: true}
	if team.Org.MayManage() {
		recent, err := c.Repos.List(c.Context(), c.Actor, repos.Filter{OwnerID: team.OrgID}, paging.Page{Size: maxSuggestions})
		if err != nil {
			return err
		}
		field.Suggestions = collect.Map(recent.Items, func(repo models.Repo) string { return repo.Name })
	}
	header, err := org.LoadHeader(c, team.Org, "Repositories · "+team.Name)
	if err != nil {
		return err
	}
	pager := view.ListPager(&url.URL{Path: grantsPath(team)}, c.Page(), list)
	return c.RenderForm(form, refusal, grantsPage(header, team, list.Items, pager, field, form))
}

func grant(c *pages.Request, team *teams.Team) error {
	form := c.Form()
	role, err := models.ParseRole(form.Get("role"))
	if err != nil {
		return renderGrants(c, team, form, err)
	}
	repo, err := c.Teams.FindRepo(c.Context(), team, form.Get("repo"))
	if err == nil {
		err = c.ReportAccessLoss(c.Teams.Grant(c.Context(), team, repo, role))
	}
	if err != nil {
		return renderGrants(c, team, form, err)
	}
	return c.RedirectWithFlash(grantsPath(team), team.Mention()+" has "+string(role)+" access to "+repo.FullName()+".")
}

func revoke(c *pages.Request, team *teams.Team) error {
	repo, err := c.Teams.FindRepo(c.Context(), team, c.Form().Get("repo"))
	if err != nil {
		return err
	}
	if err := c.ReportAccessLoss(c.Teams.Revoke(c.Context(), team, repo)); err != nil {
		return err
	}
	return c.RedirectWithFlash(grantsPath(team), "Took "+team.Mention()+" off "+repo.FullName()+".")
}
