package account

import (
	"forge/web/pages"
	"forge/web/view"
)

const (
	passwordPath  = "/settings/password"
	passwordTitle = "Password"
)

func showPassword(c *pages.Request) error {
	return c.Render(passwordPage(c.Frame(passwordTitle), &view.Form{}))
}

func changePassword(c *pages.Request) error {
	form := c.Form()
	if err := c.Accounts.ChangePassword(c.Context(), c.Actor, c.Session(), form.Get("current_password"), form.Get("password")); err != nil {
		return c.RenderFormError(form, err, passwordPage(c.Frame(passwordTitle), form))
	}
	return c.RedirectWithFlash(passwordPath, "Saved your password, and signed out your other browsers.")
}
