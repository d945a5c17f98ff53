// Package settings has the pages on which owners change an organization, and its audit log.
package settings

import (
	"forge/models/access"
	"forge/web/pages"
	"forge/web/pages/org"
	"forge/web/view"
)

// Mount registers the pages.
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
