package account

import (
	"forge/models/accounts"
	"forge/web/pages"
	"forge/web/view"
)

const (
	profilePath  = "/settings/profile"
	profileTitle = "Profile"
)

func showProfile(c *pages.Request) error {
	return c.Render(profilePage(c.Frame(profileTitle), storedProfile(c), &view.Form{}))
}

func storedProfile(c *pages.Request) *view.Form {
	user := c.Actor.User
	return new(view.Form).Set("name", user.Name).Set("bio", user.Bio).Set("website", user.Website).Set("location", user.Location)
}

func saveProfile(c *pages.Request) error {
	form := c.Form()
	err := c.Accounts.UpdateProfile(c.Context(), c.Actor, accounts.Profile{
		Name: form.Get("name"), Bio: form.Get("bio"), Website: form.Get("website"), Location: form.Get("location"),
	})
	if err != nil {
		return c.RenderFormError(form, err, profilePage(c.Frame(profileTitle), form, &view.Form{}))
	}
	return c.RedirectWithFlash(profilePath, "Saved your profile.")
}

func setAvatar(c *pages.Request) error {
	upload, _, err := c.File("avatar")
	if err == nil {
		defer upload.Close()
		err = c.Accounts.SetAvatar(c.Context(), c.Actor, upload)
	}
	if err != nil {
		form := c.Form()
		return c.RenderFormError(form, err, profilePage(c.Frame(profileTitle), storedProfile(c), form))
	}
	return c.RedirectWithFlash(profilePath, "Changed your picture.")
}

func removeAvatar(c *pages.Request) error {
	if err := c.Accounts.SetAvatar(c.Context(), c.Actor, nil); err != nil {
		return err
	}
	return c.RedirectWithFlash(profilePath, "Removed your picture.")
}
