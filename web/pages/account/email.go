package account

import (
	"forge/web/pages"
	"forge/web/view"
)

const emailsPath = "/settings/emails"

func listEmails(c *pages.Request) error { return answerEmails(c, &view.Form{}, nil) }

func answerEmails(c *pages.Request, form *view.Form, refusal error) error {
	emails, err := c.Accounts.Emails(c.Context(), c.Actor)
	if err != nil {
		return err
	}
	return c.Show(form, refusal, emailsPage(c.Frame("Addresses"), emails, c.Mail.ReachesPeople(), form))
}

func addEmail(c *pages.Request) error {
	form := c.Form()
	address, err := c.Accounts.AddEmail(c.Context(), c.Actor, form.Get("email"))
	if err != nil {
		return answerEmails(c, form, err)
	}
	return c.Done(emailsPath, "A link that verifies "+address+" is on its way to it.")
}

func setPrimaryEmail(c *pages.Request) error {
	if err := c.Accounts.SetPrimaryEmail(c.Context(), c.Actor, c.Form().Get("email")); err != nil {
		return answerEmails(c, &view.Form{}, err)
	}
	return c.Done(emailsPath, "Changed your primary address.")
}

func removeEmail(c *pages.Request) error {
	if err := c.Accounts.RemoveEmail(c.Context(), c.Actor, c.Form().Get("email")); err != nil {
		return answerEmails(c, &view.Form{}, err)
	}
	return c.Done(emailsPath, "Removed the address.")
}

func showVerification(c *pages.Request) error {
	address, err := c.Accounts.EmailToVerify(c.Context(), c.Actor, c.Param("token"))
	if err != nil {
		return err
	}
	return c.Render(verificationPage(c.Frame("Verify your address"), address))
}

func verifyEmail(c *pages.Request) error {
	address, err := c.Accounts.VerifyEmail(c.Context(), c.Actor, c.Param("token"))
	if err != nil {
		return err
	}
	return c.Done(emailsPath, "Verified "+address+".")
}
