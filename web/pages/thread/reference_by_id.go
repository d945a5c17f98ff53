package thread

import (
	"strings"

	"forge/web/pages"
)

// followByID redirects a link such as /repositories/7/issues/12 to the same path under the repository's name.
func followByID(c *pages.Request) error {
	id, err := c.Number("id")
	if err != nil {
		return err
	}
	repo, err := c.Issues.RepoByID(c.Context(), c.Actor, id)
	if err != nil {
		return err
	}
	_, rest, _ := strings.Cut(c.R.URL.RequestURI(), "/"+c.Param("id")+"/")
	return c.Redirect("/" + repo.FullName() + "/" + rest)
}
