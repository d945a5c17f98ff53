package team

import (
	"forge/models/access"
	"forge/models/orgs/teams"
	"forge/models/platform/paging"
	"forge/web/pages"
	"forge/web/pages/org"
	"forge/web/view"
)

func showCreate(c *pages.Request, in access.Org) error { return renderCreate(c, in, &view.Form{}, nil) }

func renderCreate(c *pages.Request, in access.Org, form *view.Form, refusal error) error {
	if err := in.CheckManage(); err != nil {
		return err
	}
	parents, err := parentOptions(c, in, 0)
	if err != nil {
		return err
	}
	header, err := org.LoadHeader(c, in, "New team")
	if err != nil {
		return err
	}
	return c.RenderForm(form, refusal, createPage(header, parents, form))
}

func create(c *pages.Request, in access.Org) error {
	form := c.Form()
	team, err := c.Teams.Create(c.Context(), in, settingsOf(form))
	if err != nil {
		return renderCreate(c, in, form, err)
	}
	return c.RedirectWithFlash(team.Path(), "Created "+team.Mention()+". Add its people, then give it repositories.")
}

func showSettings(c *pages.Request, team *teams.Team) error {
	form := new(view.Form).Set("name", team.Name).Set("description", team.Description).Set("parent", team.Parent)
	if team.Secret {
		form.Set("secret", "true")
	}
	return renderSettings(c, team, form, nil)
}

func renderSettings(c *pages.Request, team *teams.Team, form *view.Form, refusal error) error {
	if err := team.CheckMaintain(); err != nil {
		return err
	}
	parents, err := parentOptions(c, team.Org, team.ID)
	if err != nil {
		return err
	}
	header, err := org.LoadHeader(c, team.Org, "Settings · "+team.Name)
	if err != nil {
		return err
	}
	return c.RenderForm(form, refusal, settingsPage(header, team, parents, form))
}

func saveSettings(c *pages.Request, team *teams.Team) error {
	form := c.Form()
	updated, err := c.Teams.Update(c.Context(), team, settingsOf(form))
	if err := c.ReportAccessLoss(updated.Ended, err); err != nil {
		return renderSettings(c, team, form, err)
	}
	return c.RedirectWithFlash(updated.Path(), "Saved the team's settings.")
}

func deleteTeam(c *pages.Request, team *teams.Team) error {
	if err := c.ReportAccessLoss(c.Teams.Delete(c.Context(), team)); err != nil {
		return err
	}
	return c.RedirectWithFlash(org.Path(team.Org, "/teams"), "Deleted "+team.Mention()+".")
}

func settingsOf(form *view.Form) teams.Settings {
	settings := teams.Settings{Name: form.Sent("name"), Description: form.Sent("description"), Parent: form.Sent("parent")}
	if secret := form.Sent("secret"); secret != nil {
		settings.Secret = new(*secret == "true")
	}
	return settings
}

// parentOptions lists the teams that can be the parent of the given team.
func parentOptions(c *pages.Request, in access.Org, teamID int64) ([]view.Option, error) {
	all, err := c.Teams.List(c.Context(), in, paging.Page{Size: paging.MaxSize})
	options := []view.Option{{Label: "None"}}
	for _, team := range all.Items {
		if team.MayBeParentOf(teamID) {
			options = append(options, view.Option{Value: team.Slug, Label: team.Name})
		}
	}
	return options, err
}
