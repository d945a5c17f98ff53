// Package admin has the pages of site administrators.
package admin

import (
	"forge/models/access"
	"forge/web/pages"
	"forge/web/view"
)

const (
	usersPath   = "/admin/users"
	orgsPath    = "/admin/organizations"
	queuesPath  = "/admin/queues"
	objectsPath = "/admin/objects"
	auditPath   = "/admin/audit-log"
)

type handler func(c *pages.Request, admin access.SiteAdmin) error

func Mount(r pages.Router) {
	r.Get("/admin", asAdmin(func(c *pages.Request, _ access.SiteAdmin) error { return c.Redirect(usersPath) }))
	r.Get(usersPath, asAdmin(listUsers))
	r.Post(usersPath+"/{login}/suspend", asAdmin(suspendUser(true)))
	r.Post(usersPath+"/{login}/unsuspend", asAdmin(suspendUser(false)))
	r.Post(usersPath+"/{login}/promote", asAdmin(setAdmin(true)))
	r.Post(usersPath+"/{login}/demote", asAdmin(setAdmin(false)))
	r.Post(usersPath+"/{login}/view", asAdmin(viewAs))
	r.Get(orgsPath, asAdmin(listOrgs))
	r.Post(orgsPath+"/{slug}/suspend", asAdmin(suspendOrg(true)))
	r.Post(orgsPath+"/{slug}/unsuspend", asAdmin(suspendOrg(false)))
	r.Post(orgsPath+"/restore", asAdmin(restoreOrg))
	r.Get(queuesPath, asAdmin(showQueues))
	r.Post(queuesPath+"/retry", asAdmin(retrySetAside))
	r.Post(queuesPath+"/{id}/retry", asAdmin(retry))
	r.Get(objectsPath, asAdmin(listObjects))
	r.Post(objectsPath, asAdmin(allowObjects))
	r.Post(objectsPath+"/{id}/disallow", asAdmin(disallowObject))
	r.Get(auditPath, asAdmin(showAuditLog))

	// These routes are anonymous so that they work during read-only impersonation, which refuses every POST that requires signing in.
	r.Anonymous().Post("/admin/viewing/mode", setWriteMode)
	r.Anonymous().Post("/admin/viewing/stop", stopViewing)
}

func asAdmin(handle handler) pages.Handler {
	return func(c *pages.Request) error {
		admin, err := access.AsSiteAdmin(c.Actor)
		if err != nil {
			return err
		}
		return handle(c, admin)
	}
}

// done returns err if it is not nil. Otherwise it redirects back to the list, keeping its search and page.
func done(c *pages.Request, err error, list, message string) error {
	if err != nil {
		return err
	}
	return c.RedirectWithFlash(c.ReturnTo(list), message)
}

func showAuditLog(c *pages.Request, admin access.SiteAdmin) error {
	list, err := c.Accounts.AuditLog(c.Context(), admin, c.Page())
	if err != nil {
		return err
	}
	return c.Render(auditPage(c.Frame("Audit log"), list.Items, view.ListPager(c.R.URL, c.Page(), list)))
}
