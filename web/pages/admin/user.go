package admin

import (
	"forge/models/access"
	"forge/web/pages"
	"forge/web/view"
)

func listUsers(c *pages.Request, admin access.SiteAdmin) error {
	list, err := c.Accounts.List(c.Context(), admin, c.Query("q"), c.Page())
	if err != nil {
		return err
	}
	return c.Render(usersPage(listFrame(c, "Users"), c.Query("q"), list.Items, view.ListPager(c.R.URL, c.Page(), list)))
}

// listFrame sets ReturnTo to the requested URL. The default is the browser's URL, which is out of date during an htmx search.
func listFrame(c *pages.Request, title string) view.Frame {
	frame := c.Frame(title)
	frame.ReturnTo = c.R.URL.RequestURI()
	return frame
}

func suspendUser(suspend bool) handler {
	return func(c *pages.Request, admin access.SiteAdmin) error {
		err := c.ReportAccessLoss(c.Accounts.Suspend(c.Context(), admin, c.Param("login"), suspend))
		return done(c, err, usersPath, suspension(c.Param("login"), suspend))
	}
}

func suspension(name string, suspend bool) string {
	if suspend {
		return "Suspended " + name + "."
	}
	return "Lifted the suspension of " + name + "."
}

func setAdmin(promote bool) handler {
	return func(c *pages.Request, admin access.SiteAdmin) error {
		err := c.Accounts.SetAdmin(c.Context(), admin, c.Param("login"), promote)
		if promote {
			return done(c, err, usersPath, c.Param("login")+" is an administrator.")
		}
		return done(c, err, usersPath, c.Param("login")+" is no longer an administrator.")
	}
}

func viewAs(c *pages.Request, admin access.SiteAdmin) error {
	if err := c.Accounts.Impersonate(c.Context(), admin, c.Session(), c.Param("login")); err != nil {
		return err
	}
	return c.Redirect("/")
}

func setWriteMode(c *pages.Request) error {
	if err := c.Accounts.SetWriteMode(c.Context(), c.Actor, c.Session(), c.Form().Get("mode") == "write"); err != nil {
		return err
	}
	return c.Redirect(c.ReturnTo("/"))
}

func stopViewing(c *pages.Request) error {
	if err := c.Accounts.StopImpersonating(c.Context(), c.Actor, c.Session()); err != nil {
		return err
	}
	return c.Redirect(usersPath)
}
