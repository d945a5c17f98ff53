package people

import (
	"net/url"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/web/pages"
	"forge/web/pages/org"
	"forge/web/view"
)

func listInvitations(c *pages.Request, in access.Org) error {
	return renderInvitations(c, in, &view.Form{}, nil)
}

func renderInvitations(c *pages.Request, in access.Org, form *view.Form, refusal error) error {
	list, err := c.Orgs.Invitations(c.Context(), in, c.Page())
	if err != nil {
		return err
	}
	header, err := org.LoadHeader(c, in, "Invitations")
	if err != nil {
		return err
	}
	pager := view.ListPager(&url.URL{Path: path(in, "/invitations")}, c.Page(), list)
	return c.RenderForm(form, refusal, invitationsPage(header, list.Items, pager, form))
}

func invite(c *pages.Request, in access.Org) error {
	form := c.Form()
	role, err := models.ParseOrgRole(form.Get("role"))
	if err != nil {
		return renderInvitations(c, in, form, err)
	}
	invitation, err := c.Orgs.Invite(c.Context(), in, form.Get("who"), role)
	if err != nil {
		return renderInvitations(c, in, form, err)
	}
	return c.RedirectWithFlash(path(in, "/invitations"), strings.TrimSpace("Invited "+invitation.To()+" as "+string(role)+". "+c.Orgs.DeliveryWarning(invitation)))
}

func revokeInvitation(c *pages.Request, in access.Org) error {
	if err := c.Orgs.RevokeInvitation(c.Context(), in, c.Form().Get("who")); err != nil {
		return err
	}
	return c.RedirectWithFlash(path(in, "/invitations"), "Revoked the invitation.")
}
