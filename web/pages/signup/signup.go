// Package signup has the pages for creating an account and for resetting a password.
package signup

import (
	"forge/models/accounts"
	"forge/web/pages"
	"forge/web/view"
)

const (
	signupTitle  = "Create your account"
	confirmTitle = "Confirm your account"
	mailedTitle  = "Check your mail"
)

func Mount(r pages.Router) {
	open := r.Anonymous()
	open.Get("/signup", showSignup)
	open.Post("/signup", signUp)
	open.Get("/signup/confirm/{token}", showConfirmation)
	open.Post("/signup/confirm/{token}", confirm)
	open.Get("/password/reset", showResetRequest)
	open.Post("/password/reset", requestReset)
	open.Get("/password/reset/{token}", showReset)
	open.Post("/password/reset/{token}", reset)
}

func showSignup(c *pages.Request) error {
	if c.Actor.SignedIn() {
		return c.RedirectWithFlash("/", "You have an account, and are signed in to it. To make another, sign out first.")
	}
	return renderSignup(c, new(view.Form).Set("join", c.Query("join")).Set("invitation", c.Query("invitation")), nil)
}

func renderSignup(c *pages.Request, form *view.Form, refusal error) error {
	page := signupView{Config: c.Accounts.Config()}
	if token := form.Get("invitation"); token != "" {
		var err error
		if page.Invitation, err = c.Accounts.Invitation(c.Context(), token); err != nil {
			return refuseLink(c, signupTitle, err, "Sign in", "/login")
		}
	}
	return c.RenderForm(form, refusal, signupPage(frame(c, signupTitle), page, form))
}

func signUp(c *pages.Request) error {
	form := c.Form()
	receipt, err := c.Accounts.SignUp(c.Context(), accounts.SignUpRequest{
		NewAccount: accounts.NewAccount{Login: form.Get("login"), Email: form.Get("email"), Password: form.Get("password"), CreateOrg: form.Get("org")},
		JoinCode:   form.Get("join"), Invitation: form.Get("invitation"), From: c.ClientAddress(),
	})
	if err != nil {
		return renderSignup(c, form, err)
	}
	if receipt.Waiting {
		return c.Render(waitingPage(frame(c, mailedTitle), receipt))
	}
	session, err := c.Accounts.SignIn(c.Context(), receipt.Login, form.Get("password"), c.ClientInfo())
	if err != nil {
		return c.RedirectWithFlash("/login", "Your account is ready. Sign in to it.")
	}
	return welcome(c, session)
}

func showConfirmation(c *pages.Request) error {
	receipt, err := c.Accounts.PendingSignUp(c.Context(), c.Param("token"))
	if err != nil {
		return refuseLink(c, confirmTitle, err, "Sign up again", "/signup")
	}
	return c.Render(confirmPage(frame(c, confirmTitle), receipt))
}

func confirm(c *pages.Request) error {
	session, err := c.Accounts.ConfirmSignUp(c.Context(), c.Param("token"), c.ClientInfo())
	if err != nil {
		return refuseLink(c, confirmTitle, err, "Sign up again", "/signup")
	}
	return welcome(c, session)
}

func welcome(c *pages.Request, session string) error {
	if err := c.StartSession(session); err != nil {
		return err
	}
	return c.RedirectWithFlash("/", "Welcome. Your account is ready.")
}

// refuseLink renders the error of an invalid mailed link, with a button that leads to nextURL. next is the button's label.
func refuseLink(c *pages.Request, title string, err error, next, nextURL string) error {
	form := &view.Form{}
	return c.RenderFormError(form, err, view.InvalidLinkPage(frame(c, title), form, next, nextURL))
}

// frame returns a frame whose "Sign in" link returns to the start page, not to these pages.
func frame(c *pages.Request, title string) view.Frame {
	frame := c.Frame(title)
	frame.ReturnTo = "/"
	return frame
}
