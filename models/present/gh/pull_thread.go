package gh

import (
	"forge/models"
	"forge/models/platform/collect"
	"forge/models/pulls"
)

// ReviewThread is a thread of comments on lines of a diff.
type ReviewThread struct {
	ID         int64           `json:"id"`
	Path       string          `json:"path"`
	StartLine  int             `json:"startLine"`
	Line       int             `json:"line"`
	DiffSide   pulls.Side      `json:"diffSide"`
	DiffHunk   string          `json:"diffHunk"`
	IsOutdated bool            `json:"isOutdated"`
	IsResolved bool            `json:"isResolved"`
	IsPending  bool            `json:"isPending"`
	Comments   []ReviewComment `json:"comments"`
}

type ReviewComment struct {
	ID        int64  `json:"id"`
	Author    User   `json:"author"`
	Body      string `json:"body"`
	CreatedAt Time   `json:"createdAt"`
}

func NewReviewThread(t *pulls.Thread) ReviewThread {
	comments := collect.Map(t.Comments, func(comment *models.Comment) ReviewComment {
		return ReviewComment{comment.ID, NewUser(comment.Author), comment.Body, Time(comment.CreatedAt)}
	})
	return ReviewThread{t.ID, t.Path, t.StartLine, t.Line, t.Side, t.DiffHunk, t.Outdated, t.Resolved, t.Pending(), comments}
}
