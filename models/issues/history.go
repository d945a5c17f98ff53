package issues

import (
	"context"
	"time"

	"forge/models"
	"forge/models/access"
)

const maxVersions = 100

// Version is a text as one person left it.
type Version struct {
	Editor    models.Person
	CreatedAt time.Time
	Body      string
}

// History returns the latest versions of a comment or, if commentID is 0, of the issue's body, the present one first.
func (s *Service) History(ctx context.Context, repo access.Repo, number, commentID int64) ([]Version, error) {
	post, issue, err := s.post(ctx, repo, number, commentID)
	if err != nil {
		return nil, err
	}
	versions, err := models.Prepared[Version](ctx, s.p.DB, `
		SELECT `+PersonSQL("editor_id")+` AS editor, created_at, previous_body AS body FROM issue_edits
		WHERE issue_id = $1 AND coalesce(comment_id, 0) = $2 AND created_at <= $3 ORDER BY id DESC LIMIT $4`,
		issue.ID, commentID, post.EditedAt, maxVersions)
	if err != nil {
		return nil, err
	}
	// An edit keeps the body that it replaced, which is what the edit before it wrote.
	body := post.Body
	for i := range versions {
		versions[i].Editor = Shown(versions[i].Editor, "")
		versions[i].Body, body = body, versions[i].Body
	}
	return atMost(append(versions, Version{Editor: post.Author, CreatedAt: post.CreatedAt, Body: body}), maxVersions), nil
}

// post returns a comment's text or, if commentID is 0, the issue's own.
func (s *Service) post(ctx context.Context, repo access.Repo, number, commentID int64) (*models.Post, *models.Issue, error) {
	issue, err := s.Get(ctx, repo, number)
	if err != nil {
		return nil, nil, err
	}
	if commentID == 0 {
		return &issue.Post, issue, nil
	}
	comment, err := s.GetComment(ctx, repo, issue, commentID)
	if err != nil {
		return nil, nil, err
	}
	return &comment.Post, issue, nil
}
