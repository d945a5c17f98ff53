// Package invitation has the page behind an invitation's link, and the routes that accept and decline it.
package invitation

import (
	"forge/models/orgs"
	"forge/web/pages"
	"forge/web/view"
)

// Mount registers the pages. The routes without a token serve the buttons in a signed-in user's list of invitations.
func Mount(r pages.Router) {
	r.Get("/invitations/{token}", show)
	for _, invitation := range []string{"/invitations/{token}", "/organizations/{org}/invitation"} {
		r.Post(invitation+"/accept", accept)
		r.Post(invitation+"/decline", decline)
	}
}

func invitationRef(c *pages.Request) orgs.InvitationRef {
	return orgs.InvitationRef{Token: c.Param("token"), Org: c.Param("org")}
}

func show(c *pages.Request) error {
	invitation, err := c.Orgs.Invitation(c.Context(), c.Actor, c.Param("token"))
	if err != nil {
		return refuse(c, err)
	}
	return c.Render(invitationPage(c.Frame("Join "+invitation.Org.Slug), invitation, c.Param("token")))
}

func accept(c *pages.Request) error {
	invitation, err := c.Orgs.Accept(c.Context(), c.Actor, invitationRef(c))
	if err != nil {
		return refuse(c, err)
	}
	return c.RedirectWithFlash("/"+invitation.Org.Slug, "You have joined "+invitation.Org.Slug+".")
}

func decline(c *pages.Request) error {
	invitation, err := c.Orgs.Decline(c.Context(), c.Actor, invitationRef(c))
	if err != nil {
		return refuse(c, err)
	}
	return c.RedirectWithFlash(c.ReturnTo("/"), "Declined the invitation to "+invitation.Org.Slug+".")
}

func refuse(c *pages.Request, refusal error) error {
	form := &view.Form{}
	return c.RenderFormError(form, refusal, view.InvalidLinkPage(c.Frame("Invitation"), form, "Go to the start page", "/"))
}
