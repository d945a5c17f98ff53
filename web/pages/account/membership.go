package account

import (
	"forge/models/access"
	"forge/web/pages"
	"forge/web/view"
)

const membershipsPath = "/settings/organizations"

func listMemberships(c *pages.Request) error { return renderMemberships(c, nil) }

func renderMemberships(c *pages.Request, refusal error) error {
	orgs, err := c.Orgs.Mine(c.Context(), c.Actor)
	if err != nil {
		return err
	}
	form := &view.Form{}
	return c.RenderForm(form, refusal, membershipsPage(c.Frame("Organizations"), orgs, form))
}

func setHome(c *pages.Request, org access.Org) error {
	if err := c.Accounts.SetHome(c.Context(), org); err != nil {
		return renderMemberships(c, err)
	}
	return c.RedirectWithFlash(membershipsPath, org.Slug+" is your home organization.")
}

func leave(c *pages.Request, org access.Org) error {
	if err := c.ReportAccessLoss(c.Orgs.Leave(c.Context(), org)); err != nil {
		return renderMemberships(c, err)
	}
	return c.RedirectWithFlash(membershipsPath, "You have left "+org.Slug+".")
}
