package issues

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/rate"
)

type NewComment struct {
	Body string
	Key  string // as in NewIssue
}

func (s *Service) Comment(ctx context.Context, repo access.Repo, number int64, typed NewComment) (comment *models.Comment, err error) {
	if err := repo.Check(access.Participate); err != nil {
		return nil, err
	}
	parsed, err := s.parseComment(repo, typed.Body)
	if err != nil {
		return nil, err
	}
	quota := s.commentQuota(repo)
	err = s.changeOne(ctx, repo, number, parsed.references, func(ctx context.Context, c *change, issue *models.IssueRow) (err error) {
		comment, err = c.addComment(ctx, issue, parsed, typed.Key, quota)
		return err
	})
	return comment, quota.refundOnError(ctx, err)
}

func (s *Service) parseComment(repo access.Repo, body string) (parsedBody, error) {
	parsed, err := s.parseBody(repo, "body", body)
	if err == nil && parsed.Body == "" {
		return parsed, models.Invalid("The comment is empty. Write something first.").On("body")
	}
	return parsed, err
}

// commentQuota returns the actor's hourly comment limit. Comments made with triage access have a separate counter, so that they do
// not use up the lower limit that applies where the actor lacks triage access.
func (s *Service) commentQuota(repo access.Repo) *quotaUse {
	quota := rate.Hourly("comments", repo.Actor.ID(), s.p.Limits.CommentsPerHour)
	if MayTriage(repo) {
		quota.Key, quota.Max = "triage-"+quota.Key, s.p.Limits.TriageCommentsPerHour
	}
	return s.newQuotaUse(quota)
}

func (c *change) addComment(ctx context.Context, issue *models.IssueRow, parsed parsedBody, key string, quota *quotaUse) (*models.Comment, error) {
	if err := CheckComment(c.repo, issue); err != nil {
		return nil, err
	}
	parsed.RequestKey = requestKey(c.repo, key, issue.Number, parsed.Body)
	comment, err := findResubmitted[models.Comment](ctx, c, parsed)
	if err != nil {
		return nil, err
	}
	if comment != nil {
		comment.Author = parsed.Author
		return comment, nil
	}
	if err := quota.take(ctx); err != nil {
		return nil, err
	}
	comment, mentioned, err := c.storeComment(ctx, issue, parsed)
	c.publish(issue, events.CommentCreated, events.IssuePayload{CommentID: comment.ID, ThreadID: comment.ThreadID, Mentioned: mentioned})
	return comment, err
}

func (c *change) storeComment(ctx context.Context, issue *models.IssueRow, parsed parsedBody) (_ *models.Comment, mentioned []int64, err error) {
	comment := &models.Comment{Post: parsed.Post, IssueID: issue.ID, ReviewID: parsed.place.ReviewID, ThreadID: parsed.place.ThreadID}
	if _, err := c.tx.NewInsert().Model(comment).Exec(ctx); err != nil {
		return comment, nil, err
	}
	issue.Comments++
	c.updated[issue.ID] = true
	mentioned, err = c.recordMentionsAndReferences(ctx, issue, comment.ID, parsed)
	return comment, mentioned, err
}

// GetComment returns one of the issue's comments with its author and reactions. The caller must have loaded the issue from this repo.
func (s *Service) GetComment(ctx context.Context, repo access.Repo, issue *models.Issue, id int64) (*models.Comment, error) {
	comment, err := findComment(ctx, s.p.DB, repo, &issue.IssueRow, id)
	if err == nil {
		s.renderStale(ctx, repo, "issue_comments", map[int64]*models.Post{id: &comment.Post})
	}
	return comment, err
}

// GetCommentByID loads one of the issue's comments without an access check. Only background jobs may call it.
func (s *Service) GetCommentByID(ctx context.Context, issue *models.Issue, id int64) (*models.Comment, error) {
	return findComment(ctx, s.p.DB, access.Repo{}, &issue.IssueRow, id)
}

func findComment(ctx context.Context, q db.Querier, repo access.Repo, issue *models.IssueRow, id int64) (*models.Comment, error) {
	comment := new(models.Comment)
	err := q.NewRaw(`SELECT c.*, `+PersonSQL("c.author_id")+` AS author, `+reactionsOf("c.issue_id", "c.id", "?2")+` AS reactions
		FROM issue_comments c WHERE c.issue_id = ?0 AND c.id = ?1`, issue.ID, id, repo.Actor.ID()).Scan(ctx, comment)
	if err != nil {
		return nil, db.IfMissing(err, models.NotFound("%s has no comment %d. It may have been deleted.", issue.Ref(), id))
	}
	completePost(&comment.Post)
	return comment, nil
}

// LastComment returns the id of the actor's latest comment on the issue.
func (s *Service) LastComment(ctx context.Context, repo access.Repo, number int64) (int64, error) {
	issue, err := s.Get(ctx, repo, number)
	if err != nil {
		return 0, err
	}
	var id int64
	err = s.p.DB.NewSelect().Table("issue_comments").Column("id").Where("issue_id = ? AND author_id = ?", issue.ID, repo.Actor.ID()).
		Order("created_at DESC", "id DESC").Limit(1).Scan(ctx, &id)
	return id, db.IfMissing(err, models.NotFound("You have not commented on %s.", issue.Ref()))
}
