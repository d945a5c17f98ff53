package issues

import (
	"context"
	"strconv"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/paging"
)

// ParsedText is a body that has been validated and rendered, ready to be stored in a PullTx.
type ParsedText struct{ parsed parsedBody }

func (t ParsedText) Body() string { return t.parsed.Body }

// ParseText validates and renders a body, which may be empty.
func (s *Service) ParseText(repo access.Repo, body string) (ParsedText, error) {
	parsed, err := s.parseBody(repo, "body", body)
	return ParsedText{parsed}, err
}

// ParseComment is ParseText for a body that must not be empty.
func (s *Service) ParseComment(repo access.Repo, body string) (ParsedText, error) {
	parsed, err := s.parseComment(repo, body)
	return ParsedText{parsed}, err
}

// ReviewPosition is a comment's position in a review. A comment without a thread is the review's summary.
type ReviewPosition struct{ ReviewID, ThreadID int64 }

// CountAsComment counts one comment against the actor's hourly limit. It is refunded if the transaction fails.
func (w *PullTx) CountAsComment(ctx context.Context) error { return w.quota.take(ctx) }

// AddReviewComment stores one comment of a new review, without publishing an event.
// It adds the mentioned users to audience, for the single event that covers the whole review.
func (w *PullTx) AddReviewComment(ctx context.Context, text ParsedText, place ReviewPosition, audience *Audience) error {
	text.parsed.place = place
	comment, mentioned, err := w.c.storeComment(ctx, w.Issue, text.parsed)
	audience.Mentioned = distinct(append(audience.Mentioned, mentioned...))
	if audience.CommentID == 0 {
		audience.CommentID = comment.ID
	}
	return err
}

// Reply adds a comment to a thread, with the same checks as any other comment. key is as in NewIssue.
func (w *PullTx) Reply(ctx context.Context, text ParsedText, place ReviewPosition, key string) (*models.Comment, error) {
	text.parsed.place = place
	if key != "" {
		key += " " + strconv.FormatInt(place.ThreadID, 10)
	}
	return w.c.addComment(ctx, w.Issue, text.parsed, key, w.quota)
}

// ReviewComments returns the comments of reviews, oldest first; Timeline omits them. The issue must have been loaded from this repo.
// If their bodies total more than maxBytes, the longest comments are returned without their text and with Folded set.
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
