// Package account has the pages for signing in and out, the first-run setup, and one's own settings.
package account

import (
	"forge/web/pages"
	"forge/web/view"
)

// Mount registers the pages.
func Mount(r pages.Router) {
	open, own := r.Anonymous(), r.SignedIn()
	open.Get("/setup", showSetup)
	open.Post("/setup", setUp)
	open.Get("/login", showLogin)
	open.Post("/login", logIn)
	open.Get("/login/link/{token}", showLoginLink)
	open.Post("/login/link/{token}", logInByLink)
	open.Post("/logout", logOut)
	open.Post("/settings/theme", setTheme)

	own.Get("/settings", func(c *pages.Request) error { return c.Redirect(settingsLinks()[0].URL) })
	own.Get("/settings/keys", listKeys)
	own.Post("/settings/keys", addKeys)
	own.Post("/settings/keys/{id}/delete", deleteKey)
	own.Get("/settings/tokens", listTokens)
	own.Post("/settings/tokens", createToken)
	own.Post("/settings/tokens/{id}/delete", deleteToken)
}

func setTheme(c *pages.Request) error {
	c.SetTheme(view.ParseTheme(c.Form().Get("theme")))
	return c.Redirect(c.ReturnTo("/"))
}
