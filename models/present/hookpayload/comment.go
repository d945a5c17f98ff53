package hookpayload

import (
	"context"
	"database/sql"
	"strings"
	"time"

	"forge/models"
	"forge/models/events"
	"forge/models/issues"
	"forge/models/platform/db"
	"forge/models/platform/errs"
	"forge/models/platform/outbox"
	"forge/models/present/rest"
	"forge/models/pulls"
)

// comment tells of one on the timeline, or of a change to a review's text. Comments on lines are a kind that is not sent.
func (b *payloadBuilder) comment(ctx context.Context) error {
	s, err := b.loadSubject(ctx)
	if err != nil {
		return err
	}
	comment, err := b.commentAtEvent(ctx, s, s.event.CommentID)
	if err != nil || comment.ThreadID != 0 {
		return err
	}
	if b.event.Kind == events.CommentEdited || comment.ReviewID != 0 {
		b.envelope.Action, b.envelope.Changes.Body = "edited", rest.From(s.event.OldBody)
	}
	if comment.ReviewID == 0 {
		return addPayload(b, "issue_comment", rest.IssueCommentEvent{Envelope: b.envelope, Issue: s.issue, Comment: b.shapes.Comment(s.row.IssueRef, comment)})
	}
	return b.addReview(ctx, s, comment.ReviewID, comment)
}

// commentAtEvent returns a comment as the event left it. One that is deleted is made up again from the event of that, without its text.
func (b *payloadBuilder) commentAtEvent(ctx context.Context, s *subject, id int64) (*models.Comment, error) {
	comment, err := b.issues.RecallComment(ctx, s.row, id)
	if err != nil && !errs.Is(err, models.CodeNotFound) {
		return nil, err
	}
	later, err := b.since(ctx, `issue_id = ?2 AND kind IN ('comment.edited', 'comment.deleted')`, s.row.ID)
	if err != nil {
		return nil, err
	}
	for _, event := range append(later, b.event) {
		details, err := outbox.PayloadOf[events.IssuePayload](event)
		switch {
		case err != nil:
			return nil, err
		case details.CommentID != id:
		case event.Kind == events.CommentDeleted:
			author, err := b.person(ctx, details.AuthorID)
			if err != nil {
				return nil, err
			}
			comment = &models.Comment{ID: id, ReviewID: details.ReviewID, ThreadID: details.ThreadID}
			comment.Post = models.Post{Author: author, CreatedAt: details.WrittenAt}
		case comment == nil:
		case event != b.event:
			comment.Body, comment.EditedAt = details.OldBody, time.Time{}
		case event.Kind == events.CommentEdited && comment.EditedAt.IsZero():
			comment.EditedAt = event.CreatedAt
		}
	}
	if comment == nil {
		return nil, sql.ErrNoRows
	}
	return comment, nil
}

func (b *payloadBuilder) review(ctx context.Context) error {
	s, err := b.loadSubject(ctx)
	if err != nil {
		return err
	}
	ids, err := db.Prepared[int64](ctx, b.p.DB, `SELECT id FROM issue_comments WHERE review_id = ?0 AND thread_id IS NULL`, s.event.ReviewID)
	var text *models.Comment
	if len(ids) > 0 {
		text, err = b.commentAtEvent(ctx, s, ids[0])
	}
	if err != nil {
		return err
	}
	return b.addReview(ctx, s, s.event.ReviewID, text)
}

func (b *payloadBuilder) addReview(ctx context.Context, s *subject, id int64, text *models.Comment) error {
	review, err := db.PreparedOne[pulls.Review](ctx, b.p.DB,
		`SELECT r.*, `+issues.PersonSQL("r.author_id")+` AS author FROM pull_reviews r WHERE id = ?0`, id)
	if err != nil {
		return err
	}
	review.Author, review.Comment = issues.Shown(review.Author, review.ImportedAuthor), text
	for _, h := range s.later {
		if h.is(models.EventReviewDismissed) && h.ReviewID == id {
			review.Dismissed = false
		}
	}
	shape := b.shapes.Review(s.row, review)
	shape.State = strings.ToLower(shape.State)
	return addPayload(b, "pull_request_review", rest.ReviewEvent{Envelope: b.envelope, Review: shape, PullRequest: s.pull.PullRequest})
}
