package pulls

import (
	"context"
	"crypto/sha256"
	"fmt"
	"strings"
	"time"

	"github.com/uptrace/bun"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/platform/db"
	"forge/models/platform/git"
	"forge/models/platform/text"
)

// Review is a submitted review.
type Review struct {
	bun.BaseModel `bun:"table:pull_reviews"`

	ID             int64 `bun:",pk,autoincrement"`
	IssueID        int64
	AuthorID       int64 `bun:",nullzero"`
	ImportedAuthor string
	Verdict        models.Verdict
	Dismissed      bool
	HeadID         git.ID
	BaseBranch     string
	RequestKey     string    `bun:",nullzero"`
	CreatedAt      time.Time `bun:",nullzero,default:clock_timestamp()"`

	// Discussion fills these in.
	Author  models.Person   `bun:",scanonly"`
	Comment *models.Comment `bun:"-"` // the review's summary, if it has one
	Threads []*Thread       `bun:"-"` // the threads that the review started
}

// Anchor returns the fragment that leads to the review on the pull request's page, without the "#".
func (r *Review) Anchor() string { return fmt.Sprint("pullrequestreview-", r.ID) }

// NewReview is a user's input for a review.
type NewReview struct {
	Verdict models.Verdict
	Body    string
	Head    string // the id of the head that the user saw; if it is set, an approval is refused once the head has moved
	Base    string // as in MergeOptions
	Key     string // as in issues.NewIssue

	Comments []LineComment // in addition to the actor's pending comments
}

// SubmitReview publishes a review with all of the actor's pending comments, and removes the review requests that it answers.
func (s *Service) SubmitReview(ctx context.Context, repo access.Repo, number int64, typed NewReview) (review *Review, err error) {
	if err := repo.Check(access.Participate); err != nil {
		return nil, err
	}
	if !typed.Verdict.IsDecisive() && typed.Verdict != models.Commented {
		return nil, models.Invalid("Choose whether the review approves, requests changes or just comments.").On("verdict")
	}
	err = s.withLockedPull(ctx, repo, number, func(pull *Pull) error {
		if typed.Verdict == models.Approved && typed.Head != "" {
			if err := checkExpectedHead(pull, typed.Head, typed.Base); err != nil {
				return err
			}
		}
		pending, err := s.pendingThreads(ctx, pull.ID, repo.Actor.ID())
		if err != nil {
			return err
		}
		if len(pending)+len(typed.Comments) > MaxPending {
			return models.TooLarge("A review can have %d comments.", MaxPending).On("comments")
		}
		for _, comment := range typed.Comments {
			thread, err := s.newThread(ctx, repo, pull, comment)
			if err != nil {
				return err
			}
			thread.PendingBody, pending = comment.Body, append(pending, thread)
		}
		review, err = s.submit(ctx, repo, pull, typed, pending)
		return err
	})
	return review, err
}

// submit publishes a review with the given threads, some of which may not be stored yet. The caller must hold the pull request lock.
func (s *Service) submit(ctx context.Context, repo access.Repo, pull *Pull, typed NewReview, threads []*Thread) (*Review, error) {
	summary, err := s.issues.ParseText(repo, typed.Body)
	if err != nil {
		return nil, err
	}
	review := &Review{IssueID: pull.ID, AuthorID: repo.Actor.ID(), Verdict: typed.Verdict, HeadID: pull.HeadID, BaseBranch: pull.BaseBranch, Threads: threads}
	if typed.Key != "" {
		review.RequestKey = fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%d %q %q %q", review.AuthorID, typed.Key, typed.Verdict, typed.Body)))
		var earlier []*Review
		err := s.p.DB.NewSelect().Model(&earlier).Where("issue_id = ? AND request_key = ?", pull.ID, review.RequestKey).Scan(ctx)
		if err != nil {
			return nil, err
		}
		if len(earlier) > 0 {
			return earlier[0], nil
		}
	}
	texts := []issues.ParsedText{summary}
	for _, thread := range threads {
		written, err := s.issues.ParseComment(repo, thread.PendingBody)
		if err != nil {
			return nil, err
		}
		texts = append(texts, written)
	}
	var below *pushedTip
	if typed.Verdict == models.Approved {
		if below, err = s.findPushBelow(ctx, pull, review.AuthorID); err != nil {
			return nil, err
		}
	}
	return review, s.issues.ChangePull(ctx, repo, pull.Number, texts, func(ctx context.Context, w *issues.PullTx) error {
		if err := checkReview(repo, w.Issue, typed.Verdict, summary.Body() == "" && len(threads) == 0); err != nil {
			return err
		}
		if err := w.CountAsComment(ctx); err != nil {
			return err
		}
		if typed.Verdict == models.Approved {
			if err := recordPushBelow(ctx, w.Tx, pull, review.AuthorID, below); err != nil {
				return err
			}
		}
		return publish(ctx, w, review, summary, texts[1:])
	})
}

func checkReview(repo access.Repo, issue *models.IssueRow, verdict models.Verdict, empty bool) error {
	err := issues.CheckComment(repo, issue)
	if verdict != models.Commented {
		err = checkVerdict(repo, issue)
	}
	if err == nil && empty && verdict != models.Approved {
		return models.Invalid("The review is empty. Write something, or comment on a line first.").On("body")
	}
	return err
}

// publish stores a review and its comments. texts[i] is the first comment of review.Threads[i].
func publish(ctx context.Context, w *issues.PullTx, review *Review, summary issues.ParsedText, texts []issues.ParsedText) error {
	if _, err := w.Tx.NewInsert().Model(review).Exec(ctx); err != nil {
		return err
	}
	var audience issues.Audience
	if summary.Body() != "" {
		if err := w.AddReviewComment(ctx, summary, issues.ReviewPosition{ReviewID: review.ID}, &audience); err != nil {
			return err
		}
	}
	for i, thread := range review.Threads {
		thread.ReviewID, thread.PendingAuthorID, thread.PendingBody = review.ID, 0, ""
		if _, err := w.Tx.NewInsert().Model(thread).On("CONFLICT (id) DO UPDATE").Exec(ctx); err != nil {
			return err
		}
		if err := w.AddReviewComment(ctx, texts[i], issues.ReviewPosition{ReviewID: review.ID, ThreadID: thread.ID}, &audience); err != nil {
			return err
		}
	}
	w.AddEvent(models.EventReviewed, models.EventDetails{ReviewID: review.ID, Verdict: review.Verdict}, 0, audience)
	if review.AuthorID == w.Issue.AuthorID {
		return nil
	}
	_, err := w.Tx.ExecContext(ctx, `DELETE FROM pull_review_requests WHERE issue_id = ?0 AND (user_id = ?1 OR team_id IN (
		SELECT unnest(ARRAY[t.id, t.parent_id]) FROM team_members m JOIN teams t ON t.id = m.team_id WHERE m.user_id = ?1))`,
		w.Issue.ID, review.AuthorID)
	return err
}

// DismissReview makes an approval or a request for changes stop counting, and puts the reason on the timeline.
func (s *Service) DismissReview(ctx context.Context, repo access.Repo, number, reviewID int64, reason string) error {
	if err := repo.Check(access.ManageIssuesAndPulls); err != nil {
		return err
	}
	reason, err := text.RequiredLine("reason", strings.TrimSpace(reason), s.p.Limits.TitleChars)
	if err != nil {
		return err
	}
	return s.changePull(ctx, repo, number, nil, func(ctx context.Context, w *issues.PullTx) error {
		if err := checkOpen(w.Issue); err != nil {
			return err
		}
		var review Review
		err := w.Tx.NewUpdate().Model(&review).Set("dismissed = true").
			Where("issue_id = ? AND id = ? AND verdict <> 'commented' AND NOT dismissed", w.Issue.ID, reviewID).Returning("*").Scan(ctx, &review)
		if err != nil {
			return db.IfMissing(err, models.NotFound("%s has no review %d that approves or requests changes. It may be dismissed already.", w.Issue.Ref(), reviewID))
		}
		details := models.EventDetails{ReviewID: reviewID, Verdict: review.Verdict, Note: reason}
		w.AddEvent(models.EventReviewDismissed, details, review.AuthorID, issues.Audience{})
		return nil
	})
}
