package issue

import (
	"net/http"

	"forge/models/issues"
	"forge/models/platform/paging"
	"forge/models/present/rest"
	"forge/web/api"
)

// versionShape is one version of a text. A deleted version has an empty body.
type versionShape struct {
	Number    int64     `json:"number"`
	Editor    rest.User `json:"editor"`
	CreatedAt rest.Time `json:"created_at"`
	Body      string    `json:"body"`
	Deleted   bool      `json:"deleted"`
}

// versionedText is an issue's title or body, or one of its comments.
type versionedText struct {
	subject

	part issues.TextPart
}

// mountDeletion registers the routes for deletion and edit history, which GitHub offers only through GraphQL or its website.
func mountDeletion(t *api.Table, issue api.Group[subject]) {
	api.Action(issue, http.MethodDelete, "", "Delete an issue", func(c *api.Request, issue subject) error {
		return c.Issues.Delete(c.Context(), issue.repo, issue.Number)
	}).ForgeOnly()
	api.Action(t.SignedIn(), http.MethodDelete, "/attachments/{attachment_id}", "Delete an attachment", func(c *api.Request, _ api.None) error {
		_, err := c.Attachments.Delete(c.Context(), c.Actor, c.Param("attachment_id"))
		return err
	}).ForgeOnly()

	mountVersions("an issue's body", api.Under(issue, "/versions", func(_ *api.Request, issue subject) (versionedText, error) {
		return versionedText{issue, issues.TextPart{}}, nil
	}))
	mountVersions("an issue's title", api.Under(issue, "/title/versions", func(_ *api.Request, issue subject) (versionedText, error) {
		return versionedText{issue, issues.TextPart{Title: true}}, nil
	}))
	mountVersions("a comment", api.Under(issue, "/comments/{comment_id}/versions", func(c *api.Request, issue subject) (versionedText, error) {
		id, err := c.Number("comment_id")
		return versionedText{issue, issues.TextPart{CommentID: id}}, err
	}))
}

func mountVersions(what string, text api.Group[versionedText]) {
	api.List(text, "", "List the versions of "+what, listVersions).ForgeOnly()
	api.Action(text, http.MethodDelete, "", "Delete all earlier versions of "+what, func(c *api.Request, text versionedText) error {
		return c.Issues.DeleteHistory(c.Context(), text.repo, text.Number, text.part)
	}).ForgeOnly()
	api.Action(text, http.MethodDelete, "/{version_number}", "Delete a version of "+what, func(c *api.Request, text versionedText) error {
		version, err := c.Number("version_number")
		if err != nil {
			return err
		}
		return c.Issues.DeleteVersion(c.Context(), text.repo, text.Number, text.part, version)
	}).ForgeOnly()
}

func listVersions(c *api.Request, text versionedText) (paging.List[versionShape], error) {
	versions, err := c.Issues.History(c.Context(), text.repo, text.Number, text.part, c.Page())
	return api.Convert(versions, func(v issues.Version) versionShape {
		return versionShape{v.Number, c.REST.User(v.Editor), rest.At(v.CreatedAt), v.Body, v.Deleted}
	}), err
}
