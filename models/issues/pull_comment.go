package issues

import (
	"context"
	"strconv"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/paging"
)

// Text is a body that has been checked and rendered, ready for a Work to publish.
type Text struct{ parsed parsedBody }

// Body returns the text as it is stored.
func (t Text) Body() string { return t.parsed.Body }

// ReadText checks and renders a body, which may be empty.
func (s *Service) ReadText(repo access.Repo, body string) (Text, error) {
	parsed, err := s.parseBody(repo, "body", body)
	return Text{parsed}, err
}

// ReadComment is ReadText for a body that may not be empty.
func (s *Service) ReadComment(repo access.Repo, body string) (Text, error) {
	parsed, err := s.parseComment(repo, body)
	return Text{parsed}, err
}

// Place is where a comment stands in a review. Without a thread, it is the review's own text.
type Place struct{ ReviewID, ThreadID int64 }

// CountAsComment uses up one of the actor's comments of the hour, if the work commits.
func (w *Work) CountAsComment(ctx context.Context) error { return w.quota.take(ctx) }

// Publish stores a text of a new review, and adds it to the audience of the one event that announces all of them.
func (w *Work) Publish(ctx context.Context, text Text, place Place, audience *Audience) error {
	text.parsed.place = place
	comment, mentioned, err := w.c.storeComment(ctx, w.Issue, text.parsed)
	audience.Mentioned = distinct(append(audience.Mentioned, mentioned...))
	if audience.CommentID == 0 {
		audience.CommentID = comment.ID
	}
	return err
}

// Reply adds a comment to a thread, under the rules of any comment. key is as in NewIssue.
func (w *Work) Reply(ctx context.Context, text Text, place Place, key string) (*models.Comment, error) {
	text.parsed.place = place
	if key != "" {
		key += " " + strconv.FormatInt(place.ThreadID, 10)
	}
	return w.c.addComment(ctx, w.Issue, text.parsed, key, w.quota)
}

// ReviewComments returns the comments that Timeline leaves out, oldest first. issue is from Get on the same handle.
// If their texts have more than maxBytes together, the longest come folded.
func (s *Service) ReviewComments(ctx context.Context, repo access.Repo, issue *models.Issue, maxBytes int64) ([]*models.Comment, error) {
	var comments []*models.Comment
	err := s.p.DB.NewRaw(`
		SELECT id, issue_id, review_id, thread_id, author_id, imported_author, html_version, html_repo, revision, created_at, edited_at, folded,
			CASE WHEN NOT folded THEN body END AS body, CASE WHEN NOT folded THEN html END AS html,
			`+PersonSQL("c.author_id")+` AS author, `+reactionsOf("c.issue_id", "c.id", "?1")+` AS reactions
		FROM (
			SELECT *, sum(octet_length(body)) OVER (ORDER BY octet_length(body), id) > ?3 AS folded
			FROM issue_comments WHERE issue_id = ?0 AND review_id IS NOT NULL) c
		ORDER BY created_at, id LIMIT ?2`,
		issue.ID, repo.Actor.ID(), paging.MaxSize, maxBytes).Scan(ctx, &comments)
	posts := make(map[int64]*models.Post, len(comments))
	for _, comment := range comments {
		completePost(&comment.Post)
		if !comment.Folded {
			posts[comment.ID] = &comment.Post
		}
	}
	s.renderStale(ctx, repo, "issue_comments", posts)
	return comments, err
}
