package hookpayload

import (
	"context"
	"slices"
	"strings"
	"time"

	"forge/models"
	"forge/models/events"
	"forge/models/issues"
	"forge/models/platform/errs"
	"forge/models/platform/outbox"
	"forge/models/present/rest"
	"forge/models/pulls"
)

// comment builds "issue_comment" for a timeline comment, and "pull_request_review" for a change to a review's text.
// Comments on lines of a diff have no payload.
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
		return addPayload(b, "issue_comment", rest.IssueCommentEvent{
			Envelope: b.envelope, Issue: b.shapes.Issue(s.row), Comment: b.shapes.Comment(s.row.IssueRef, comment),
		})
	}
	return b.addReview(ctx, s, comment.ReviewID, comment)
}

// commentAtEvent loads a comment with the text that it had at the event.
func (b *payloadBuilder) commentAtEvent(ctx context.Context, s *subject, id int64) (*models.Comment, error) {
	comment, err := b.issues.GetCommentByID(ctx, s.row, id)
	if errs.Is(err, models.CodeNotFound) {
		return b.deletedComment(ctx, id)
	}
	if err != nil {
		return nil, err
	}
	body, editedSince, err := b.bodyAtEvent(ctx, id, comment.Body)
	comment.Body = body
	if s.redacted {
		comment.Body = ""
	}
	if editedSince {
		comment.EditedAt = time.Time{}
		if b.event.Kind == events.CommentEdited {
			comment.EditedAt = b.event.CreatedAt
		}
	}
	return comment, err
}

// deletedComment returns a deleted comment without its text. The author and the creation time come from the deletion's event.
func (b *payloadBuilder) deletedComment(ctx context.Context, id int64) (*models.Comment, error) {
	deletion := new(outbox.Event)
	err := b.p.DB.NewSelect().Model(deletion).
		Where("issue_id = ? AND kind = ? AND (payload -> 'comment_id')::bigint = ?", b.event.IssueID, events.CommentDeleted, id).Scan(ctx)
	if err != nil {
		return nil, err
	}
	details, err := outbox.PayloadOf[events.IssuePayload](deletion)
	if err != nil {
		return nil, err
	}
	author, err := b.person(ctx, details.AuthorID)
	post := models.Post{Author: author, CreatedAt: details.WrittenAt}
	return &models.Comment{Post: post, ID: id, ReviewID: details.ReviewID, ThreadID: details.ThreadID}, err
}

func (b *payloadBuilder) review(ctx context.Context) error {
	s, err := b.loadSubject(ctx)
	if err != nil {
		return err
	}
	var ids []int64
	err = b.p.DB.NewRaw(`SELECT id FROM issue_comments WHERE review_id = ? AND thread_id IS NULL`, s.event.ReviewID).Scan(ctx, &ids)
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
	review := new(pulls.Review)
	err := b.p.DB.NewRaw(`SELECT r.*, `+issues.PersonSQL("r.author_id")+` AS author FROM pull_reviews r WHERE id = ?`, id).Scan(ctx, review)
	if err != nil {
		return err
	}
	review.Author, review.Comment = issues.PersonOrPlaceholder(review.Author, review.ImportedAuthor), text
	if b.snapshot.Pull != nil {
		review.Dismissed = slices.Contains(b.snapshot.Pull.DismissedReviewIDs, id)
	}
	shape := b.shapes.Review(s.row, review)
	shape.State = strings.ToLower(shape.State)
	return addPayload(b, "pull_request_review", rest.ReviewEvent{Envelope: b.envelope, Review: shape, PullRequest: s.pull.PullRequest})
}
