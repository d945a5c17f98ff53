package settings

import (
	"net/url"
	"slices"

	"forge/models"
	"forge/models/access"
	"forge/models/orgs/teams"
	"forge/models/platform/paging"
	"forge/models/repos"
	"forge/web/pages"
	"forge/web/view"
)

// listedTeams limits the drop-down list of teams. Any other team can be given access from its own page.
const listedTeams = 500

type accessView struct {
	refusedForm

	repo       access.Repo
	people     []models.Collaborator
	pager      view.Pager
	teams      []teams.TeamGrant
	otherTeams []view.Option
	member     bool // the viewer belongs to the organization, and so can see its teams
}

func showAccess(c *pages.Request, repo access.Repo) error {
	return renderAccess(c, repo, refusedForm{})
}

func renderAccess(c *pages.Request, repo access.Repo, r refusedForm) (err error) {
	g := accessView{refusedForm: r, repo: repo}
	if g.teams, err = c.Teams.OfRepo(c.Context(), repo); err != nil {
		return err
	}
	people, err := c.Repos.Collaborators(c.Context(), repo, c.Page())
	if err != nil {
		return err
	}
	g.people, g.pager = people.Items, view.ListPager(&url.URL{Path: path(repo, "/access")}, c.Page(), people)
	if err := g.loadOtherTeams(c); err != nil {
		return err
	}
	return c.RenderForm(r.form, r.err, accessPage(c.Frame("Access · "+repo.FullName()), g))
}

func (g *accessView) loadOtherTeams(c *pages.Request) error {
	if g.repo.OwnerOrgID == 0 {
		return nil
	}
	org, err := c.Orgs.Resolve(c.Context(), c.Actor, g.repo.Owner)
	if err != nil || org.Role() == "" {
		return err
	}
	g.member = true
	all, err := c.Teams.List(c.Context(), org, paging.Page{Size: listedTeams})
	for _, team := range all.Items {
		if !slices.ContainsFunc(g.teams, func(granted teams.TeamGrant) bool { return granted.ID == team.ID }) {
			g.otherTeams = append(g.otherTeams, view.Option{Value: team.Slug, Label: team.Slug})
		}
	}
	return err
}

func setCollaborator(c *pages.Request, repo access.Repo) error {
	var result repos.CollaboratorResult
	role, err := models.ParseRole(c.Form().Get("role"))
	if err == nil {
		result, err = c.Repos.SetCollaborator(c.Context(), repo, c.Form().Get("user"), role)
		err = c.ReportAccessLoss(result.Ended, err)
	}
	if err != nil {
		return renderAccess(c, repo, refused(c, "person", err))
	}
	return accessChanged(c, repo, result.User.Login+" has "+string(role)+" access.")
}

func removeCollaborator(c *pages.Request, repo access.Repo) error {
	result, err := c.Repos.RemoveCollaborator(c.Context(), repo, c.Form().Get("user"))
	if err := c.ReportAccessLoss(result.Ended, err); err != nil {
		return err
	}
	return accessChanged(c, repo, result.User.Login+" is no longer a collaborator on "+repo.FullName()+".")
}

func grantTeam(c *pages.Request, repo access.Repo) error {
	role, err := models.ParseRole(c.Form().Get("role"))
	if err != nil {
		return err
	}
	team, err := postedTeam(c, repo)
	if err != nil {
		return err
	}
	if err := c.ReportAccessLoss(c.Teams.Grant(c.Context(), team, repo, role)); err != nil {
		return err
	}
	return accessChanged(c, repo, team.Mention()+" has "+string(role)+" access.")
}

func revokeTeam(c *pages.Request, repo access.Repo) error {
	team, err := postedTeam(c, repo)
	if err != nil {
		return err
	}
	if err := c.ReportAccessLoss(c.Teams.Revoke(c.Context(), team, repo)); err != nil {
		return err
	}
	return accessChanged(c, repo, team.Mention()+" no longer has a role on "+repo.FullName()+".")
}

func postedTeam(c *pages.Request, repo access.Repo) (*teams.Team, error) {
	org, err := c.Orgs.Resolve(c.Context(), c.Actor, repo.Owner)
	if err != nil {
		return nil, err
	}
	return c.Teams.Resolve(c.Context(), org, c.Form().Get("team"))
}

// accessChanged redirects back to the access page, or to the start page if the viewer can no longer manage access.
func accessChanged(c *pages.Request, repo access.Repo, message string) error {
	if now, err := c.Repos.Get(c.Context(), c.Actor, repo.ID); err != nil || !now.May(access.ManageAccessAndData) {
		return c.RedirectWithFlash("/", message)
	}
	return c.RedirectWithFlash(path(repo, "/access"), message)
}
