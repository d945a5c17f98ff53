package issue

import (
	"forge/web/pages"
	"forge/web/pages/thread"
)

func deleteIssue(c *pages.Request, s thread.Subject) error {
	if err := c.Issues.Delete(c.Context(), s.Repo, s.Issue.Number); err != nil {
		return err
	}
	return c.Done("/"+s.Repo.FullName()+"/issues", "Deleted "+s.Issue.Ref()+".")
}
