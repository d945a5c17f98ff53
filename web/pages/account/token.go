package account

import (
	"forge/models/accounts"
	"forge/web/pages"
	"forge/web/view"
)

func listTokens(c *pages.Request) error { return renderTokens(c, "", newTokenForm(), nil) }

func newTokenForm() *view.Form { return new(view.Form).Set("scope", "write").Set("expires", "90d") }

func renderTokens(c *pages.Request, secret string, form *view.Form, refusal error) error {
	tokens, err := c.Accounts.Tokens(c.Context(), c.Actor)
	if err != nil {
		return err
	}
	return c.RenderForm(form, refusal, tokensPage(c.Frame("Tokens"), tokens, secret, form))
}

// createToken renders the page instead of redirecting, so that the secret is never in a cookie or a URL.
func createToken(c *pages.Request) error {
	form := c.Form()
	_, secret, err := c.Accounts.CreateToken(c.Context(), c.Actor, accounts.NewToken{
		Name: form.Get("name"), Scope: form.Get("scope"), Expires: form.Get("expires"),
	})
	if err != nil {
		return renderTokens(c, "", form, err)
	}
	return renderTokens(c, secret, newTokenForm(), nil)
}

func deleteToken(c *pages.Request) error {
	token, err := c.Accounts.DeleteToken(c.Context(), c.Actor, c.Param("id"))
	if err != nil {
		return err
	}
	return c.RedirectWithFlash("/settings/tokens", "Revoked the token “"+token.Name+"”.")
}

func expiryOptions() []view.Option {
	return []view.Option{
		{Value: "7d", Label: "In 7 days"},
		{Value: "30d", Label: "In 30 days"},
		{Value: "90d", Label: "In 90 days"},
		{Value: "365d", Label: "In a year"},
		{Value: "never", Label: "Never"},
	}
}
