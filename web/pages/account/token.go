package account

import (
	"forge/models/accounts"
	"forge/web/pages"
	"forge/web/view"
)

const tokensTitle = "Tokens"

func listTokens(c *pages.Request) error { return showTokens(c, "") }

func showTokens(c *pages.Request, secret string) error {
	tokens, err := c.Accounts.Tokens(c.Context(), c.Actor)
	if err != nil {
		return err
	}
	return c.Render(tokensPage(c.Frame(tokensTitle), tokens, secret, new(view.Form).Set("scope", "write").Set("expires", "90d")))
}

// createToken answers with the page rather than a redirect, so that the secret is in no cookie or URL.
func createToken(c *pages.Request) error {
	form := c.Form()
	_, secret, refusal := c.Accounts.CreateToken(c.Context(), c.Actor, accounts.NewToken{
		Name: form.Get("name"), Scope: form.Get("scope"), Expires: form.Get("expires"),
	})
	if refusal == nil {
		return showTokens(c, secret)
	}
	tokens, err := c.Accounts.Tokens(c.Context(), c.Actor)
	if err != nil {
		return err
	}
	return c.Retry(form, refusal, tokensPage(c.Frame(tokensTitle), tokens, "", form))
}

func deleteToken(c *pages.Request) error {
	token, err := c.Accounts.DeleteToken(c.Context(), c.Actor, c.Param("id"))
	if err != nil {
		return err
	}
	return c.Done("/settings/tokens", "Revoked the token “"+token.Name+"”.")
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
