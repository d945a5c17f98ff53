package account

import (
	"forge/web/pages"
	"forge/web/view"
)

const identityPath = "/settings/account"

func showIdentity(c *pages.Request) error { return renderIdentity(c, &view.Form{}, nil, false) }

func renderIdentity(c *pages.Request, form *view.Form, refusal error, renaming bool) error {
	losses, err := c.Accounts.PreviewDeletion(c.Context(), c.Actor)
	if err != nil {
		return err
	}
	rename, deletion := new(view.Form).Set("login", c.Actor.User.Login), form
	if renaming {
		rename, deletion = form, &view.Form{}
	}
	return c.RenderForm(form, refusal, identityPage(c.Frame("Account"), losses, rename, deletion))
}

func rename(c *pages.Request) error {
	form := c.Form()
	login, err := c.Accounts.Rename(c.Context(), c.Actor, form.Get("login"))
	if err != nil {
		return renderIdentity(c, form, err, true)
	}
	return c.RedirectWithFlash(identityPath, "Your user name is "+login+".")
}

func deleteAccount(c *pages.Request) error {
	form := c.Form()
	if err := c.ReportAccessLoss(c.Accounts.Delete(c.Context(), c.Actor, form.Get("confirmation"), form.Get("current_password"))); err != nil {
		return renderIdentity(c, form, err, false)
	}
	if err := c.EndSession(); err != nil {
		return err
	}
	return c.RedirectWithFlash("/", "Your account is deleted.")
}
