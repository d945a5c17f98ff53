package account

import (
	"github.com/a-h/templ"

	"forge/models"
	"forge/web/pages"
	"forge/web/view"
)

const emailsPath = "/settings/emails"

func listEmails(c *pages.Request) error { return renderEmails(c, &view.Form{}, nil) }

func renderEmails(c *pages.Request, form *view.Form, refusal error) error {
	emails, err := c.Accounts.Emails(c.Context(), c.Actor)
	if err != nil {
		return err
	}
	choices, err := c.Accounts.CommitEmails(c.Context(), c.Actor)
	if err != nil {
		return err
	}
	return c.RenderForm(form, refusal, emailsPage(c.Frame("Addresses"), emails, commitEmailBox(choices), c.Mail.HasSMTP(), form))
}

func commitEmailBox(emails []models.UserEmail) templ.Component {
	form := &view.Form{}
	var options []view.Option
	for _, email := range emails {
		if email.ForCommits {
			form.Set("email", email.Address)
		}
		if !email.VerifiedAt.IsZero() {
			options = append(options, view.Option{Value: email.Address, Label: email.Address})
		}
	}
	options[len(options)-1].Help = "Your no-reply address. It links commits to your account, and takes no mail."
	return commitEmailForm(form, options)
}

func setCommitEmail(c *pages.Request) error {
	address := c.Form().Get("email")
	if err := c.Accounts.SetCommitEmail(c.Context(), c.Actor, address); err != nil {
		return renderEmails(c, &view.Form{}, err)
	}
	return c.RedirectWithFlash(emailsPath, "Your merges now use "+address+".")
}

func addEmail(c *pages.Request) error {
	form := c.Form()
	address, err := c.Accounts.AddEmail(c.Context(), c.Actor, form.Get("email"))
	if err != nil {
		return renderEmails(c, form, err)
	}
	return c.RedirectWithFlash(emailsPath, "A link that verifies "+address+" is on its way to it.")
}

func setPrimaryEmail(c *pages.Request) error {
	if err := c.Accounts.SetPrimaryEmail(c.Context(), c.Actor, c.Form().Get("email")); err != nil {
		return renderEmails(c, &view.Form{}, err)
	}
	return c.RedirectWithFlash(emailsPath, "Changed your primary address.")
}

func removeEmail(c *pages.Request) error {
	if err := c.Accounts.RemoveEmail(c.Context(), c.Actor, c.Form().Get("email")); err != nil {
		return renderEmails(c, &view.Form{}, err)
	}
	return c.RedirectWithFlash(emailsPath, "Removed the address.")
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
	return c.RedirectWithFlash(emailsPath, "Verified "+address+".")
}
