package imports

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/google/go-github/v93/github"

	"forge/models"
	"forge/models/issues/search"
	"forge/models/platform/collect"
	"forge/models/platform/db"
	"forge/models/pulls"
)

func reviewKey(review *github.PullRequestReview) string { return key(review.GetID()) }

// reviewRequestKey returns the value of pull_reviews.request_key that identifies an imported review.
func reviewRequestKey(id int64) string { return fmt.Sprint("github:", id) }

// verdictOf maps a review's state to a verdict. A dismissed review counts as a comment until its dismissal event gives the verdict.
func verdictOf(state string) models.Verdict {
	if verdict := models.Verdict(strings.ToLower(state)); verdict.IsDecisive() {
		return verdict
	}
	return models.Commented
}

// queueReviews queues a fetch of the reviews of each pull request updated since the last import. A new review counts as an update.
func (r *run) queueReviews(ctx context.Context, pairs []*pairedIssue) error {
	return r.queueDetails(ctx, kindReviews, collect.Map(pairs, func(p *pairedIssue) detail {
		path := fmt.Sprintf("/pulls/%d/reviews", issueNumber(p.source))
		return detail{path: path, localID: p.ID, version: key(p.source.GetUpdatedAt().Unix())}
	}))
}

// copyReviews skips pending reviews, which are private drafts of the token's owner.
func (r *run) copyReviews(ctx context.Context, it *item, found []*github.PullRequestReview) (func(context.Context) error, error) {
	found = slices.DeleteFunc(dedupe(found, reviewKey), func(source *github.PullRequestReview) bool { return source.GetState() == "PENDING" })
	err := r.copyAttachments(ctx, collect.Map(found, (*github.PullRequestReview).GetBody))
	return func(ctx context.Context) error { return r.storeReviews(ctx, it.LocalID, found) }, err
}

func (r *run) storeReviews(ctx context.Context, issueID int64, found []*github.PullRequestReview) error {
	if len(found) == 0 {
		return nil
	}
	authors, err := r.authors(ctx, collect.Map(found, (*github.PullRequestReview).GetUser))
	if err != nil {
		return err
	}
	if err := db.LockIssues(ctx, r.tx, r.repo.ID); err != nil {
		return err
	}
	pull := new(models.PullRequest)
	err = r.tx.NewSelect().Model(pull).Where("issue_id = ? AND base_repo_id = ?", issueID, r.repo.ID).Scan(ctx)
	if errors.Is(err, sql.ErrNoRows) {
		return nil // it was deleted here
	}
	if err != nil {
		return err
	}
	relink, err := r.relinker(ctx)
	if err != nil {
		return err
	}
	texts, err := r.loadItems(ctx, kindReviewText, collect.Map(found, reviewKey))
	if err != nil {
		return err
	}
	for _, source := range found {
		post := authors.post(source.User, source.GetSubmittedAt().Time)
		if post.Body, err = relink(ctx, source.GetBody()); err != nil {
			return err
		}
		reviewID, err := r.saveReview(ctx, pull, source, post)
		if err != nil {
			return err
		}
		comment := &models.Comment{IssueID: issueID, ReviewID: reviewID, Post: post}
		if err := r.mergeReviewText(ctx, texts[reviewKey(source)], comment); err != nil {
			return err
		}
	}
	return r.saveItems(ctx, texts)
}

// saveReview inserts a review, or updates the row created for its line comments. It returns 0 for an empty review, which GitHub
// creates for each reply in a thread. A review that was dismissed here stays dismissed.
func (r *run) saveReview(ctx context.Context, pull *models.PullRequest, source *github.PullRequestReview, by models.Post) (int64, error) {
	review := &pulls.Review{
		IssueID: pull.IssueID, AuthorID: by.AuthorID, ImportedAuthor: by.ImportedAuthor, CreatedAt: source.GetSubmittedAt().Time,
		Verdict: verdictOf(source.GetState()), Dismissed: source.GetState() == "DISMISSED",
		HeadID: commitID(source.GetCommitID()), BaseBranch: pull.BaseBranch, RequestKey: reviewRequestKey(source.GetID()),
	}
	var known []int64
	err := r.tx.NewUpdate().Model(review).Where("issue_id = ? AND request_key = ?", pull.IssueID, review.RequestKey).
		Set("dismissed = dismissed OR ?dismissed, head_id = ?head_id, created_at = ?created_at").Returning("id").Scan(ctx, &known)
	if err != nil {
		return 0, err
	}
	if len(known) > 0 {
		return known[0], r.setVerdict(ctx, pull.IssueID, known[0], review.Verdict)
	}
	if !review.Verdict.IsDecisive() && !review.Dismissed && by.Body == "" {
		return 0, nil
	}
	if _, err := r.tx.NewInsert().Model(review).Exec(ctx); err != nil {
		return 0, err
	}
	_, err = r.tx.NewInsert().Model(&eventRow{
		IssueID: pull.IssueID, Kind: models.EventReviewed, ActorID: by.AuthorID, ImportedActor: by.ImportedAuthor, CreatedAt: review.CreatedAt,
		Details: models.EventDetails{ReviewID: review.ID, Verdict: review.Verdict},
	}).Exec(ctx)
	return review.ID, err
}

// setVerdict stores the verdict unless it is "commented". It then copies the review's verdict and time to its timeline entry.
func (r *run) setVerdict(ctx context.Context, issueID, reviewID int64, verdict models.Verdict) error {
	_, err := r.tx.ExecContext(ctx, `
		UPDATE pull_reviews SET verdict = ?2 WHERE id = ?1 AND ?2 <> 'commented';
		UPDATE issue_events e SET details = details || jsonb_build_object('verdict', review.verdict), created_at = review.created_at
		FROM pull_reviews review WHERE review.id = ?1 AND e.issue_id = ?0 AND e.kind = 'reviewed' AND (details ->> 'review_id')::bigint = ?1`,
		issueID, reviewID, verdict)
	return err
}

// voidApprovals voids approvals from before a change of base at the source, since the diff that they approved is unknown.
func (r *run) voidApprovals(ctx context.Context, issueID int64, condition string, args ...any) error {
	_, err := r.tx.NewUpdate().Table("pull_reviews").Set("voided_by_base = true").Where(condition, args...).
		Where("issue_id = ?0 AND verdict = 'approved' AND EXISTS (SELECT FROM issues WHERE id = ?0 AND merged_at IS NULL)", issueID).Exec(ctx)
	return err
}

// mergeReviewText stores a review's body, which is a comment in Forge.
func (r *run) mergeReviewText(ctx context.Context, it *item, there *models.Comment) error {
	row := there
	if it.isNew && there.Body == "" {
		return nil
	}
	if !it.isNew {
		local, err := r.localComments(ctx, items{it.Key: it})
		row = local[it.LocalID]
		if err != nil || row == nil {
			return err // what was deleted here stays deleted
		}
	}
	taken := mergeText(it, &row.Body, there.Body)
	r.noteConflicts(it, "A review's text")
	if !taken {
		return nil
	}
	var err error
	row.Revision++
	if it.isNew {
		err = r.insertComments(ctx, []*models.Comment{row})
	} else {
		err = saveRow(ctx, r.tx, it, row, "body", "revision", "html_version")
	}
	if err != nil {
		return err
	}
	it.LocalID = row.ID
	return search.Index(ctx, r.tx, search.Text{RepoID: r.repo.ID, IssueID: row.IssueID, CommentID: row.ID, Body: row.Body})
}
