package repo

import (
	"forge/models/access"
	"forge/web/pages"
)

func showHome(c *pages.Request, repo access.Repo) error {
	return c.Render(homePage(c.Frame(repo.FullName()), repo))
}
