package signup

import (
	"forge/web/pages"
	"forge/web/view"
)

const resetTitle = "Reset your password"

func showResetRequest(c *pages.Request) error {
	return c.Render(resetRequestPage(frame(c, resetTitle), c.Mail.HasSMTP(), &view.Form{}))
}

func requestReset(c *pages.Request) error {
	form := c.Form()
	if err := c.Accounts.RequestReset(c.Context(), form.Get("login"), c.ClientInfo()); err != nil {
		return c.RenderFormError(form, err, resetRequestPage(frame(c, resetTitle), c.Mail.HasSMTP(), form))
	}
	return c.Render(resetMailedPage(frame(c, mailedTitle)))
}

func showReset(c *pages.Request) error { return renderReset(c, &view.Form{}, nil) }

func renderReset(c *pages.Request, form *view.Form, refusal error) error {
	user, err := c.Accounts.ResetLinkUser(c.Context(), c.Param("token"))
	if err != nil {
		return refuseLink(c, resetTitle, err, "Get a new link", "/password/reset")
	}
	return c.RenderForm(form, refusal, resetPage(frame(c, resetTitle), user.Login, form))
}

func reset(c *pages.Request) error {
	form := c.Form()
	if err := c.Accounts.ResetPassword(c.Context(), c.Param("token"), form.Get("password")); err != nil {
		return renderReset(c, form, err)
	}
	return c.RedirectWithFlash("/login", "Your password is changed, and every browser is signed out. Sign in with the new one.")
}
