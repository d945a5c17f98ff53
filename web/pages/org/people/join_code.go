package people

import (
	"forge/models/access"
	"forge/models/orgs"
	"forge/web/pages"
	"forge/web/pages/org"
	"forge/web/view"
)

func listJoinCodes(c *pages.Request, in access.Org) error {
	return renderJoinCodes(c, in, "", new(view.Form).Set("expires", "7d"), nil)
}

// renderJoinCodes renders the list and its form. made is the join code that this request created, if any.
func renderJoinCodes(c *pages.Request, in access.Org, made string, form *view.Form, refusal error) error {
	list, err := c.Orgs.JoinCodes(c.Context(), in, c.Page())
	if err != nil {
		return err
	}
	header, err := org.LoadHeader(c, in, "Join codes")
	if err != nil {
		return err
	}
	return c.RenderForm(form, refusal, joinCodesPage(header, list.Items, view.ListPager(c.R.URL, c.Page(), list), made, form))
}

// createJoinCode renders the page instead of redirecting, so that the code is never in a cookie or a URL.
func createJoinCode(c *pages.Request, in access.Org) error {
	form := c.Form()
	code, err := c.Orgs.CreateJoinCode(c.Context(), in, orgs.NewJoinCode{Role: form.Get("role"), Uses: form.Get("uses"), Expires: form.Get("expires")})
	if err != nil {
		return renderJoinCodes(c, in, "", form, err)
	}
	return renderJoinCodes(c, in, code, form, nil)
}

func revokeJoinCode(c *pages.Request, in access.Org) error {
	if err := c.Orgs.RevokeJoinCode(c.Context(), in, c.Param("id")); err != nil {
		return err
	}
	return c.RedirectWithFlash(path(in, "/join-codes"), "Revoked the join code.")
}

func lifetimeOptions() []view.Option {
	return []view.Option{
		{Value: "1d", Label: "In a day"},
		{Value: "7d", Label: "In 7 days"},
		{Value: "30d", Label: "In 30 days"},
		{Value: "never", Label: "Never"},
	}
}
