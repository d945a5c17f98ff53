package pull

import (
	"forge/models"
	"forge/models/issues"
	"forge/models/platform/errs"
	"forge/models/present/rest"
	"forge/models/pulls"
	"forge/web/api"
)

type textBody struct {
	Body string `json:"body"`
}

type linesBody struct {
	textBody

	Path      string `json:"path"`
	Side      string `json:"side"`
	StartLine int    `json:"start_line"`
	Line      int    `json:"line"`
}

func (in linesBody) read(head string) (pulls.LineComment, error) {
	if in.Line == 0 {
		return pulls.LineComment{}, models.Invalid(`Give the number of the line in "line". Forge takes no "position", and no comment on a whole file.`).On("line")
	}
	return pulls.LineComment{Path: in.Path, Side: pulls.Side(in.Side), StartLine: in.StartLine, Line: in.Line, Head: head, Body: in.Body}, nil
}

type newCommentBody struct {
	linesBody

	CommitID  string `json:"commit_id"`
	InReplyTo int64  `json:"in_reply_to"`
}

func createComment(c *api.Request, pull subject, in newCommentBody) (rest.ReviewComment, error) {
	if in.InReplyTo != 0 {
		shape, err := reply(c, pull, in.InReplyTo, in.Body)
		return shape, errs.AsFieldError("in_reply_to", err)
	}
	typed, err := in.read(in.CommitID)
	if err != nil {
		return rest.ReviewComment{}, err
	}
	thread, err := c.Pulls.CommentOnLines(c.Context(), pull.repo, pull.Number, typed)
	if err != nil {
		return rest.ReviewComment{}, err
	}
	return presentComment(c, pull, thread.ID, 0)
}

func createReply(c *api.Request, pull subject, in textBody) (rest.ReviewComment, error) {
	id, err := c.Number("comment_id")
	if err != nil {
		return rest.ReviewComment{}, err
	}
	return reply(c, pull, id, in.Body)
}

func reply(c *api.Request, pull subject, to int64, body string) (rest.ReviewComment, error) {
	_, first, err := c.Issues.FindComment(c.Context(), pull.repo, to, true)
	if err != nil {
		return rest.ReviewComment{}, err
	}
	comment, err := c.Pulls.Reply(c.Context(), pull.repo, pull.Number, first.ThreadID, issues.NewComment{Body: body})
	if err != nil {
		return rest.ReviewComment{}, err
	}
	return presentComment(c, pull, first.ThreadID, comment.ID)
}

func updateComment(c *api.Request, on commentSubject, in textBody) (rest.ReviewComment, error) {
	if err := c.Issues.EditComment(c.Context(), on.repo, on.Number, on.comment.ID, in.Body, 0); err != nil {
		return rest.ReviewComment{}, err
	}
	return getComment(c, on)
}
