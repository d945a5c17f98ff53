// Package user serves users' profiles, email addresses and keys.
package user

import (
	"cmp"
	"net/http"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/accounts"
	"forge/models/platform/collect"
	"forge/models/platform/paging"
	"forge/models/present/rest"
	"forge/web/api"
)

func Mount(t *api.Table) {
	api.Get(t.SignedIn(), "/user", "Get your profile", getSelf)
	api.Handle(t.SignedIn(), http.MethodPatch, "/user", "Change your profile", updateSelf).RenameField("website", "blog")
	api.List(t.SignedIn(), "/user/emails", "List your mail addresses", listEmails)
	api.Handle(t.SignedIn(), http.MethodPatch, "/user/email/visibility", "Choose whether merges publish your primary address", setEmailVisibility)
	api.Get(t.Owner(), "", "Get a profile", getProfile)
	mountKeys(t)
}

func getSelf(c *api.Request, _ api.None) (rest.Profile, error) {
	return c.REST.OwnProfile(c.Actor.User), nil
}

func getProfile(c *api.Request, owner access.Owner) (rest.Profile, error) {
	if owner.Org != nil {
		return c.REST.OrgProfile(owner.Org.Org), nil
	}
	return c.REST.Profile(owner.User), nil
}

type profileBody struct {
	Name     api.Optional[string] `json:"name"`
	Blog     api.Optional[string] `json:"blog"`
	Location api.Optional[string] `json:"location"`
	Bio      api.Optional[string] `json:"bio"`
}

func updateSelf(c *api.Request, _ api.None, in profileBody) (rest.Profile, error) {
	user := c.Actor.User
	err := c.Accounts.UpdateProfile(c.Context(), c.Actor, accounts.Profile{
		Name: *cmp.Or(in.Name.Get(), &user.Name), Website: *cmp.Or(in.Blog.Get(), &user.Website),
		Location: *cmp.Or(in.Location.Get(), &user.Location), Bio: *cmp.Or(in.Bio.Get(), &user.Bio),
	})
	if err != nil {
		return rest.Profile{}, err
	}
	if user, err = c.Orgs.FindUser(c.Context(), user.Login); err != nil {
		return rest.Profile{}, err
	}
	return c.REST.OwnProfile(user), nil
}

// Email is one of a user's email addresses.
type Email struct {
	Email      string `json:"email"`
	Primary    bool   `json:"primary"`
	Verified   bool   `json:"verified"`
	Visibility string `json:"visibility"` // "public" if the user's merge commits use this address, and otherwise "private"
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
