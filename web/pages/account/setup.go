package account

import (
	"forge/models/accounts"
	"forge/web/pages"
	"forge/web/view"
)

const setupTitle = "Set up your site"

func showSetup(c *pages.Request) error {
	needed, err := c.Accounts.NeedsSetup(c.Context())
	if err != nil {
		return err
	}
	if !needed {
		return c.RedirectWithFlash("/", "This site is set up already.")
	}
	return c.Render(setupPage(c.Frame(setupTitle), new(view.Form).Set("setup_code", c.Query("code"))))
}

func setUp(c *pages.Request) error {
	form := c.Form()
	session, err := createFirstAccount(c, form)
	if err != nil {
		return c.RenderFormError(form, err, setupPage(c.Frame(setupTitle), form))
	}
	if err := c.StartSession(session); err != nil {
		return err
	}
	return c.RedirectWithFlash("/settings/keys", "Your site is ready. Add an SSH key, so that you can push and use it from your terminal.")
}

func createFirstAccount(c *pages.Request, form *view.Form) (session string, err error) {
	// Check the setup code first: given no code, SignUp would create an ordinary account if sign-up is open.
	if err := c.Accounts.CheckSetupCode(c.Context(), form.Get("setup_code"), c.ClientAddress()); err != nil {
		return "", err
	}
	receipt, err := c.Accounts.SignUp(c.Context(), accounts.SignUpRequest{
		NewAccount: accounts.NewAccount{
			Login: form.Get("login"), Email: form.Get("email"), Password: form.Get("password"), CreateOrg: form.Get("org"),
		},
		SetupCode: form.Get("setup_code"), From: c.ClientAddress(),
	})
	if err != nil {
		return "", err
	}
	return c.Accounts.SignIn(c.Context(), receipt.Login, form.Get("password"), c.ClientInfo())
}
