package rest

import (
	"strings"

	"forge/models"
	"forge/models/platform/git"
	"forge/models/pulls"
)

// Review is a submitted review.
type Review struct {
	ID             int64  `json:"id"`
	HTMLURL        string `json:"html_url"`
	PullRequestURL string `json:"pull_request_url"`
	User           User   `json:"user"`
	Body           string `json:"body"`
	State          string `json:"state"` // upper case in the API, and lower case in webhook payloads
	CommitID       git.ID `json:"commit_id"`
	SubmittedAt    Time   `json:"submitted_at"`
}

// Review converts a review from a pulls.Discussion.
func (b *Builder) Review(pull *models.Issue, review *pulls.Review) Review {
	shape := Review{
		ID: review.ID, HTMLURL: b.web + pull.Path() + "#" + review.Anchor(), PullRequestURL: b.PullURL(pull.IssueRef),
		User: b.User(review.Author), State: strings.ToUpper(string(review.Verdict)), CommitID: review.HeadID,
		SubmittedAt: At(review.CreatedAt),
	}
	if review.Dismissed {
		shape.State = "DISMISSED"
	}
	if review.Comment != nil {
		shape.Body = review.Comment.Body
	}
	return shape
}

// ReviewComment is a comment on lines of a pull request.
type ReviewComment struct {
	ID             int64     `json:"id"`
	ReviewID       int64     `json:"pull_request_review_id"`
	InReplyTo      int64     `json:"in_reply_to_id,omitzero"`
	URL            string    `json:"url"`
	HTMLURL        string    `json:"html_url"`
	PullRequestURL string    `json:"pull_request_url"`
	User           User      `json:"user"`
	Body           string    `json:"body"`
	Reactions      Reactions `json:"reactions"`
	CreatedAt      Time      `json:"created_at"`
	UpdatedAt      Time      `json:"updated_at"`

	Path             string     `json:"path"`
	Side             pulls.Side `json:"side"`
	StartLine        *int       `json:"start_line"`
	Line             int        `json:"line,omitzero"` // omitted once the lines have changed
	OriginalLine     int        `json:"original_line"`
	CommitID         git.ID     `json:"commit_id"`
	OriginalCommitID git.ID     `json:"original_commit_id"`
	DiffHunk         string     `json:"diff_hunk"`
}

// ReviewComment converts a comment of one of the threads in a pulls.Discussion.
func (b *Builder) ReviewComment(pull *pulls.Pull, thread *pulls.Thread, comment *models.Comment) ReviewComment {
	shape := ReviewComment{
		ID: comment.ID, ReviewID: comment.ReviewID, URL: b.RepoURL(pull.Repo, "/pulls/comments/"+decimal(comment.ID)),
		HTMLURL: b.web + pull.Path() + "#" + comment.Anchor(), PullRequestURL: b.PullURL(pull.IssueRef), User: b.User(comment.Author),
		Body: comment.Body, Reactions: reactions(comment.Reactions), CreatedAt: At(comment.CreatedAt), UpdatedAt: updatedAt(comment),
		Path: thread.Path, Side: thread.Side, OriginalLine: thread.OriginalLine,
		CommitID: thread.OriginalCommitID, OriginalCommitID: thread.OriginalCommitID, DiffHunk: thread.DiffHunk,
	}
	if first := thread.Comments[0]; first.ID != comment.ID {
		shape.InReplyTo = first.ID
	}
	if thread.Outdated {
		return shape
	}
	shape.CommitID, shape.Line = pull.HeadID, thread.Line
	if thread.StartLine != 0 && thread.StartLine != thread.Line {
		shape.StartLine = &thread.StartLine
	}
	return shape
}
