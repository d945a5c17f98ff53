package issue

import (
	"cmp"
	"net/http"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/platform/paging"
	"forge/models/present/rest"
	"forge/web/api"
)

type commentSubject struct {
	subject

	comment *models.Comment
}

func mountComments(repo api.Group[access.Repo], issue api.Group[subject]) {
	api.List(repo, "/issues/comments", "List the comments on all issues", listAllComments).Params("since", "sort", "direction")
	api.List(issue, "/comments", "List an issue's comments", func(c *api.Request, issue subject) (paging.List[rest.Comment], error) {
		return listComments(c, issue.repo, issues.CommentFilter{IssueID: issue.ID})
	}).Params("since")
	api.Handle(issue, http.MethodPost, "/comments", "Comment on an issue", createComment)
	comment := api.Under(repo, "/issues/comments/{comment_id}", findComment)
	api.Get(comment, "", "Get a comment", getComment)
	api.Handle(comment, http.MethodPatch, "", "Edit a comment", updateComment)
	api.Action(comment, http.MethodDelete, "", "Delete a comment", func(c *api.Request, on commentSubject) error {
		return c.Issues.DeleteComment(c.Context(), on.repo, on.Number, on.comment.ID)
	})
}

func findComment(c *api.Request, repo access.Repo) (commentSubject, error) {
	id, err := c.Number("comment_id")
	if err != nil {
		return commentSubject{}, err
	}
	issue, comment, err := c.Issues.FindComment(c.Context(), repo, id, false)
	return commentSubject{subject{issue, repo}, comment}, err
}

func listAllComments(c *api.Request, repo access.Repo) (paging.List[rest.Comment], error) {
	sort, sortErr := c.Choice("sort", "created", "updated")
	direction, err := c.Choice("direction", "asc", "desc")
	if err = cmp.Or(sortErr, err); err != nil {
		return paging.List[rest.Comment]{}, err
	}
	return listComments(c, repo, issues.CommentFilter{ByUpdate: sort == "updated", Descending: direction == "desc"})
}

func listComments(c *api.Request, repo access.Repo, filter issues.CommentFilter) (list paging.List[rest.Comment], err error) {
	if filter.Since, err = c.Time("since"); err != nil {
		return list, err
	}
	comments, err := c.Issues.Comments(c.Context(), repo, filter, c.Page())
	return api.Convert(comments, func(row issues.ListedComment) rest.Comment {
		return c.REST.Comment(models.IssueRef{Repo: repo.FullName(), Number: row.Number, Kind: row.Kind}, &row.Comment)
	}), err
}

func getComment(c *api.Request, on commentSubject) (rest.Comment, error) {
	return c.REST.Comment(on.Issue.IssueRef, on.comment), nil
}

type commentBody struct {
	Body string `json:"body"`
}

func createComment(c *api.Request, issue subject, in commentBody) (rest.Comment, error) {
	comment, err := c.Issues.Comment(c.Context(), issue.repo, issue.Number, issues.NewComment{Body: in.Body})
	if err != nil {
		return rest.Comment{}, err
	}
	return c.REST.Comment(issue.IssueRef, comment), nil
}

func updateComment(c *api.Request, on commentSubject, in commentBody) (rest.Comment, error) {
	err := c.Issues.EditComment(c.Context(), on.repo, on.Number, on.comment.ID, in.Body, 0)
	if err != nil {
		return rest.Comment{}, err
	}
	if on.comment, err = c.Issues.GetComment(c.Context(), on.repo, on.Issue, on.comment.ID); err != nil {
		return rest.Comment{}, err
	}
	return getComment(c, on)
}
