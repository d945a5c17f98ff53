// Package settings has the pages on which owners change an organization, and its audit log.
package settings

import (
	"cmp"

	"forge/models/access"
	"forge/web/pages"
	"forge/web/pages/org"
	"forge/web/view"
)

func Mount(r pages.Router) {
	const settings = "/organizations/{owner}/settings"
	r = r.SignedIn()
	r.Get(settings, pages.InOrg(func(c *pages.Request, in access.Org) error { return c.Redirect(profilePath(in)) }))
	r.Get(settings+"/profile", pages.InOrg(showProfile))
	r.Post(settings+"/profile", pages.InOrg(saveProfile))
	r.Upload(r.Limits().AvatarBytes).Post(settings+"/profile/avatar", pages.InOrg(setAvatar))
	r.Post(settings+"/profile/avatar/remove", pages.InOrg(removeAvatar))
	r.Post(settings+"/rename", pages.InOrg(rename))
	r.Post(settings+"/delete", pages.InOrg(deleteOrg))
	r.Get(settings+"/audit-log", pages.InOrg(showAuditLog))
}

func profilePath(in access.Org) string { return org.SettingsPath(in, "/profile") }

func links(in access.Org) []view.Link {
	return []view.Link{
		{Text: "Profile", URL: profilePath(in), Icon: "organization"},
		{Text: "Webhooks", URL: org.SettingsPath(in, "/hooks"), Icon: "webhook"},
		{Text: "Import", URL: org.SettingsPath(in, "/import"), Icon: "download"},
		{Text: "Audit log", URL: org.SettingsPath(in, "/audit-log"), Icon: "history"},
	}
}

func showAuditLog(c *pages.Request, in access.Org) error {
	list, err := c.Orgs.AuditLog(c.Context(), in, c.Page())
	if err != nil {
		return err
	}
	header, err := org.LoadHeader(c, in, "Audit log")
	if err != nil {
		return err
	}
	return c.Render(auditLogPage(header, list.Items, view.ListPager(c.R.URL, c.Page(), list)))
}

// forms holds the forms of the profile page. At most one was submitted. The others are nil, and are rendered with the stored values.
type forms struct{ profile, avatar, rename, deletion *view.Form }

func showProfile(c *pages.Request, in access.Org) error { return renderProfile(c, in, forms{}, nil) }

func renderProfile(c *pages.Request, in access.Org, f forms, refusal error) error {
	if err := in.RequireOwner(); err != nil {
		return err
	}
	header, err := org.LoadHeader(c, in, "Settings")
	if err != nil {
		return err
	}
	return c.RenderForm(cmp.Or(f.profile, f.avatar, f.rename, f.deletion), refusal, profilePage(header, forms{
		profile:  cmp.Or(f.profile, storedProfile(in)),
		avatar:   cmp.Or(f.avatar, &view.Form{}),
		rename:   cmp.Or(f.rename, new(view.Form).Set("slug", in.Slug)),
		deletion: cmp.Or(f.deletion, &view.Form{}),
	}))
}

func storedProfile(in access.Org) *view.Form {
	form := new(view.Form).Set("display_name", in.DisplayName).Set("description", in.Description).
		Set("website", in.Website).Set("location", in.Location).Set("billing_email", in.BillingEmail)
	if !in.MembersCanCreateRepos {
		form.Set("repo_creators", "owners")
	}
	if in.MembersCanPublishRepos {
		form.Set("repo_publishers", "members")
	}
	return form
}

func saveProfile(c *pages.Request, in access.Org) error {
	form := c.Form()
	if err := c.Orgs.Update(c.Context(), in, org.ProfileOf(form)); err != nil {
		return renderProfile(c, in, forms{profile: form}, err)
	}
	return c.RedirectWithFlash(profilePath(in), "Saved the profile.")
}

func setAvatar(c *pages.Request, in access.Org) error {
	upload, _, err := c.File("avatar")
	if err == nil {
		defer upload.Close()
		err = c.Orgs.SetAvatar(c.Context(), in, upload)
	}
	if err != nil {
		return renderProfile(c, in, forms{avatar: c.Form()}, err)
	}
	return c.RedirectWithFlash(profilePath(in), "Changed the picture.")
}

func removeAvatar(c *pages.Request, in access.Org) error {
	if err := c.Orgs.RemoveAvatar(c.Context(), in); err != nil {
		return err
	}
	return c.RedirectWithFlash(profilePath(in), "Removed the picture.")
}

func rename(c *pages.Request, in access.Org) error {
	form := c.Form()
	slug, err := c.Orgs.Rename(c.Context(), in, form.Get("slug"))
	if err != nil {
		return renderProfile(c, in, forms{rename: form}, err)
	}
	in.Slug = slug
	return c.RedirectWithFlash(profilePath(in), "The name is "+slug+" now.")
}

func deleteOrg(c *pages.Request, in access.Org) error {
	form := c.Form()
	if err := c.Orgs.Delete(c.Context(), in, form.Get("confirm")); err != nil {
		return renderProfile(c, in, forms{deletion: form}, err)
	}
	return c.RedirectWithFlash("/", "Deleted "+in.Slug+". An administrator of this site can restore it for 30 days.")
}
