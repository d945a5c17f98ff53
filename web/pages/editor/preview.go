package editor

import (
	"forge/models/access"
	"forge/web/pages"
)

func preview(c *pages.Request, repo access.Repo) error {
	html, err := c.Issues.Preview(repo, c.Form().Get("body"))
	if err != nil {
		return err
	}
	if c.Partial() {
		return c.Render(previewPart(html))
	}
	return c.Render(previewPage(c.Frame("Preview"), repo, html))
}
