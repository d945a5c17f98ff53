package pages

import (
	"forge/models"
	"forge/models/accounts"
	"forge/models/platform/errs"
)

// Browser describes the visitor to the operations that sign them in.
func (c *Request) Browser() accounts.Client {
	return accounts.Client{Address: c.Client(), UserAgent: c.R.UserAgent()}
}

// Session returns the secret of this browser's session, if it has one.
func (c *Request) Session() string { return c.cookie(sessionCookie) }

// StartSession gives the browser a new session's secret, and ends the session that it had.
func (c *Request) StartSession(secret string) error {
	if err := c.deleteSession(); err != nil {
		return err
	}
	c.setCookie(sessionCookie, secret, accounts.SessionLifetime)
	return nil
}

// EndSession signs the browser out.
func (c *Request) EndSession() error {
	if err := c.deleteSession(); err != nil {
		return err
	}
	c.clearCookie(sessionCookie)
	return nil
}

func (c *Request) deleteSession() error {
	if !c.Actor.SignedIn() {
		return nil
	}
	return c.Accounts.SignOut(c.Context(), c.Session())
}

// authenticate leaves anonymous whoever has no session, one that has ended, or a suspended account. Signing in tells them why.
func (c *Request) authenticate() error {
	secret := c.Session()
	if secret == "" {
		return nil
	}
	actor, err := c.Accounts.SessionActor(c.Context(), secret)
	if errs.Is(err, models.CodeUnauthenticated) || errs.Is(err, models.CodeForbidden) {
		return nil
	}
	c.Actor = actor
	return err
}
