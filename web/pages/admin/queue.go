package admin

import (
	"forge/models/access"
	"forge/web/pages"
	"forge/web/view"
)

func showQueues(c *pages.Request, admin access.SiteAdmin) error {
	backlogs, err := c.Queues.Backlogs(c.Context(), admin)
	if err != nil {
		return err
	}
	failing, err := c.Queues.Failing(c.Context(), admin, c.Page())
	if err != nil {
		return err
	}
	return c.Render(queuesPage(c.Frame("Job queues"), backlogs, failing.Items, view.ListPager(c.R.URL, c.Page(), failing)))
}

func retry(c *pages.Request, admin access.SiteAdmin) error {
	id, err := c.Number("id")
	if err != nil {
		return err
	}
	return done(c, c.Queues.Retry(c.Context(), admin, id), queuesPath, "The event runs again in a moment.")
}

func retrySetAside(c *pages.Request, admin access.SiteAdmin) error {
	return done(c, c.Queues.RetrySetAside(c.Context(), admin), queuesPath, "The events that were set aside run again in a moment.")
}
