package pull

import (
	"cmp"
	"net/http"
	"slices"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/paging"
	"forge/models/present/rest"
	"forge/models/pulls"
	"forge/web/api"
)

type commentSubject struct {
	subject

	comment *models.Comment
}

func mountComments(repo api.Group[access.Repo], pull api.Group[subject]) {
	api.List(pull, "/comments", "List the comments on a pull request's lines", listComments).Params("since", "sort", "direction")
	api.Handle(pull, http.MethodPost, "/comments", "Comment on lines", createComment).RenameField("head", "commit_id")
	api.Handle(pull, http.MethodPost, "/comments/{comment_id}/replies", "Answer a comment on lines", createReply)
	comment := api.Under(repo, "/pulls/comments/{comment_id}", findComment)
	api.Get(comment, "", "Get a comment on lines", getComment)
	api.Handle(comment, http.MethodPatch, "", "Edit a comment on lines", updateComment)
	api.Action(comment, http.MethodDelete, "", "Delete a comment on lines", func(c *api.Request, on commentSubject) error {
		return c.Issues.DeleteComment(c.Context(), on.repo, on.Number, on.comment.ID)
	})
}

func findComment(c *api.Request, repo access.Repo) (commentSubject, error) {
	id, err := c.Number("comment_id")
	if err != nil {
		return commentSubject{}, err
	}
	issue, comment, err := c.Issues.FindComment(c.Context(), repo, id, true)
	if err != nil {
		return commentSubject{}, err
	}
	pull, err := c.Pulls.ForIssue(c.Context(), repo, issue)
	return commentSubject{subject{pull, repo}, comment}, err
}

// commentsIn converts the threads' comments, sorted by id. It omits pending comments, which have no id.
func commentsIn(c *api.Request, pull subject, threads []*pulls.Thread) (all []rest.ReviewComment) {
	for _, thread := range threads {
		for _, comment := range thread.Comments {
			if !thread.Pending() {
				all = append(all, c.REST.ReviewComment(pull.Pull, thread, comment))
			}
		}
	}
	slices.SortFunc(all, func(a, b rest.ReviewComment) int { return cmp.Compare(a.ID, b.ID) })
	return all
}

func listComments(c *api.Request, pull subject) (list paging.List[rest.ReviewComment], err error) {
	since, sinceErr := c.Time("since")
	sort, sortErr := c.Choice("sort", "created", "updated")
	direction, err := c.Choice("direction", "asc", "desc")
	if err = cmp.Or(sinceErr, sortErr, err); err != nil {
		return list, err
	}
	discussion, err := c.Pulls.Discussion(c.Context(), pull.repo, pull.Pull)
	if err != nil {
		return list, err
	}
	all := commentsIn(c, pull, discussion.Threads)
	all = slices.DeleteFunc(all, func(comment rest.ReviewComment) bool { return comment.UpdatedAt.Before(since) })
	if sort == "updated" {
		slices.SortStableFunc(all, func(a, b rest.ReviewComment) int { return a.UpdatedAt.Compare(b.UpdatedAt.Time) })
	}
	if direction == "desc" {
		slices.Reverse(all)
	}
	return api.Paginate(c, all), nil
}

func getComment(c *api.Request, on commentSubject) (rest.ReviewComment, error) {
	return presentComment(c, on.subject, on.comment.ThreadID, on.comment.ID)
}

// presentComment loads and converts a comment of a thread. The id 0 means its first comment.
func presentComment(c *api.Request, pull subject, threadID, id int64) (rest.ReviewComment, error) {
	discussion, err := c.Pulls.Discussion(c.Context(), pull.repo, pull.Pull)
	if err != nil {
		return rest.ReviewComment{}, err
	}
	if thread := discussion.Thread(threadID); thread != nil {
		for _, comment := range thread.Comments {
			if id == 0 || id == comment.ID {
				return c.REST.ReviewComment(pull.Pull, thread, comment), nil
			}
		}
	}
	return rest.ReviewComment{}, models.NotFound("That comment on %s was deleted.", pull.Ref())
}
