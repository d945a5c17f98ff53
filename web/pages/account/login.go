package account

import (
	"errors"

	"forge/models"
	"forge/models/accounts"
	"forge/models/platform/errs"
	"forge/web/pages"
	"forge/web/view"
)

func showLogin(c *pages.Request) error {
	if c.Actor.SignedIn() {
		return c.Redirect(c.ReturnTo("/"))
	}
	return c.Render(loginPage(loginFrame(c), &view.Form{}))
}

func logIn(c *pages.Request) error {
	form := c.Form()
	session, err := c.Accounts.SignIn(c.Context(), form.Get("login"), form.Get("password"), c.ClientInfo())
	if next, ok := errors.AsType[*accounts.CodeNeeded](err); ok {
		return c.Render(codePage(loginFrame(c), new(view.Form).Set("ticket", next.Ticket)))
	}
	if err != nil {
		return c.RenderFormError(form, err, loginPage(loginFrame(c), form))
	}
	return finishLogin(c, session)
}

func logInByCode(c *pages.Request) error {
	form := c.Form()
	session, err := c.Accounts.SignInByCode(c.Context(), form.Get("ticket"), form.Get("code"), c.ClientInfo())
	switch {
	case errs.Is(err, models.CodeNotFound):
		return c.RenderFormError(form, err, loginPage(loginFrame(c), form))
	case err != nil:
		return c.RenderFormError(form, err, codePage(loginFrame(c), form))
	}
	return finishLogin(c, session)
}

func showLoginLink(c *pages.Request) error {
	user, err := c.Accounts.LoginLinkUser(c.Context(), c.Param("token"))
	if err != nil {
		return refuseLoginLink(c, err)
	}
	return c.Render(loginLinkPage(loginFrame(c), user.Login))
}

func logInByLink(c *pages.Request) error {
	session, err := c.Accounts.SignInByLink(c.Context(), c.Param("token"), c.ClientInfo())
	if err != nil {
		return refuseLoginLink(c, err)
	}
	return finishLogin(c, session)
}

func logOut(c *pages.Request) error {
	if err := c.EndSession(); err != nil {
		return err
	}
	return c.RedirectWithFlash("/", "You are signed out.")
}

func finishLogin(c *pages.Request, session string) error {
	if err := c.StartSession(session); err != nil {
		return err
	}
	return c.Redirect(c.ReturnTo("/"))
}

func refuseLoginLink(c *pages.Request, err error) error {
	if !errs.Is(err, models.CodeNotFound) {
		return err
	}
	form := c.Form()
	return c.RenderFormError(form, err, invalidLoginLinkPage(loginFrame(c), form))
}

// loginFrame returns a frame whose ReturnTo is the visitor's original destination, not the sign-in page itself.
func loginFrame(c *pages.Request) view.Frame {
	frame := c.Frame("Sign in")
	frame.ReturnTo = c.ReturnTo("/")
	return frame
}
