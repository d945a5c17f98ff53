package pages

import (
	"forge/models"
	"forge/models/accounts"
	"forge/models/platform/errs"
)

// ClientInfo returns the client's address and user agent, for the operations that create a session.
func (c *Request) ClientInfo() accounts.Client {
	return accounts.Client{Address: c.ClientAddress(), UserAgent: c.R.UserAgent()}
}

// Session returns the session token from the cookie, or "".
func (c *Request) Session() string { return c.cookie(sessionCookie) }

// StartSession ends the browser's current session, if any, and stores the new session's token in the cookie.
func (c *Request) StartSession(secret string) error {
	if err := c.deleteSession(); err != nil {
		return err
	}
	c.setCookie(sessionCookie, secret, accounts.SessionLifetime)
	return nil
}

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

// authenticate sets Actor from the session cookie.
// The request stays anonymous if the session is missing or expired, or the account is suspended. The sign-in page gives the reason.
func (c *Request) authenticate() error {
	secret := c.Session()
	if secret == "" {
		return nil
	}
	user, err := c.Accounts.SessionUser(c.Context(), secret)
	if errs.Is(err, models.CodeUnauthenticated) || errs.Is(err, models.CodeForbidden) {
		return nil
	}
	c.Actor, c.inboxRead = user.Actor, user.InboxRead
	return err
}
