// Package account has the pages for signing in and out, the first-run setup, and a user's own settings.
package account

import (
	"forge/web/pages"
	"forge/web/view"
)

func Mount(r pages.Router) {
	open, own := r.Anonymous(), r.SignedIn()
	open.Get("/setup", showSetup)
	open.Post("/setup", setUp)
	open.Get("/login", showLogin)
	open.Post("/login", logIn)
	open.Post("/login/code", logInByCode)
	open.Get("/login/link/{token}", showLoginLink)
	open.Post("/login/link/{token}", logInByLink)
	open.Post("/logout", logOut)
	open.Post("/settings/theme", setTheme)

	own.Get("/settings", func(c *pages.Request) error { return c.Redirect(settingsLinks()[0].URL) })
	own.Get(profilePath, showProfile)
	own.Post(profilePath, saveProfile)
	own.Upload(r.Limits().AvatarBytes).Post(profilePath+"/avatar", setAvatar)
	own.Post(profilePath+"/avatar/remove", removeAvatar)
	own.Get(identityPath, showIdentity)
	own.Post(identityPath+"/rename", rename)
	own.Post(identityPath+"/delete", deleteAccount)
	own.Get(emailsPath, listEmails)
	own.Post(emailsPath, addEmail)
	own.Post(emailsPath+"/primary", setPrimaryEmail)
	own.Post(emailsPath+"/commits", setCommitEmail)
	own.Post(emailsPath+"/remove", removeEmail)
	own.Get(emailsPath+"/verify/{token}", showVerification)
	own.Post(emailsPath+"/verify/{token}", verifyEmail)
	own.Get(membershipsPath, listMemberships)
	own.Post(membershipsPath+"/{owner}/home", pages.InOrg(setHome))
	own.Post(membershipsPath+"/{owner}/leave", pages.InOrg(leave))

	own.Get(passwordPath, showPassword)
	own.Post(passwordPath, changePassword)
	own.Get(twoFactorPath, showTwoFactor)
	own.Post(twoFactorPath, enableTwoFactor)
	own.Post(twoFactorPath+"/recovery-codes", renewRecoveryCodes)
	own.Post(twoFactorPath+"/disable", disableTwoFactor)
	own.Get(sessionsPath, listSessions)
	own.Post(sessionsPath+"/delete", endOtherSessions)
	own.Post(sessionsPath+"/{id}/delete", endSession)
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
