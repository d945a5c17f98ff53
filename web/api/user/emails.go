package user

import (
	"strings"

	"forge/models"
	"forge/models/platform/collect"
	"forge/models/platform/paging"
	"forge/web/api"
)

// Email is one of a user's email addresses.
type Email struct {
	Email      string `json:"email"`
	Primary    bool   `json:"primary"`
	Verified   bool   `json:"verified"`
	Visibility string `json:"visibility"` // "public" if their merge commits use it, and otherwise "private"
}

func presentEmail(c *api.Request, email models.UserEmail) Email {
	shape := Email{email.Address, strings.EqualFold(email.Address, c.Actor.User.Email), !email.VerifiedAt.IsZero(), "private"}
	if email.ForCommits {
		shape.Visibility = "public"
	}
	return shape
}

func listEmails(c *api.Request, _ api.None) (paging.List[Email], error) {
	emails, err := c.Accounts.Emails(c.Context(), c.Actor)
	return api.Convert(api.Paginate(c, emails), func(email models.UserEmail) Email { return presentEmail(c, email) }), err
}

type visibilityBody struct {
	Visibility string `json:"visibility"`
}

func setEmailVisibility(c *api.Request, _ api.None, in visibilityBody) ([]Email, error) {
	user := c.Actor.User
	address, known := map[string]string{"public": user.Email, "private": c.Site.NoReplyAddress(user.ID, user.Login)}[in.Visibility]
	if !known {
		return nil, models.Invalid("%.40q is not a visibility. Use public or private.", in.Visibility).On("visibility")
	}
	if err := c.Accounts.SetCommitEmail(c.Context(), c.Actor, address); err != nil {
		return nil, err
	}
	emails, err := c.Accounts.Emails(c.Context(), c.Actor)
	return collect.Map(emails, func(email models.UserEmail) Email { return presentEmail(c, email) }), err
}
