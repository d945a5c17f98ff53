package pulls

import (
	"context"
	"math"
	"slices"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/platform/git"
	"forge/models/repos/code"
	"forge/models/repos/reachability"
)

// Discussion is a pull request's reviews and threads, as one viewer sees them.
type Discussion struct {
	Reviews []*Review // oldest first
	Threads []*Thread // oldest first, including the viewer's pending threads
}

// Discussion loads all reviews and threads. The pull request must have been loaded from this repo.
func (s *Service) Discussion(ctx context.Context, repo access.Repo, pull *Pull) (*Discussion, error) {
	return s.discussion(ctx, repo, pull, math.MaxInt64)
}

// DiscussionForPage is like Discussion, but leaves out the text of the longest comments if there is too much for one page.
func (s *Service) DiscussionForPage(ctx context.Context, repo access.Repo, pull *Pull) (*Discussion, error) {
	return s.discussion(ctx, repo, pull, 600*models.KiB)
}

func (s *Service) discussion(ctx context.Context, repo access.Repo, pull *Pull, maxBytes int64) (*Discussion, error) {
	d := new(Discussion)
	err := s.p.DB.NewRaw(`SELECT *, `+issues.PersonSQL("author_id")+` AS author FROM pull_reviews
		WHERE issue_id = ? ORDER BY created_at, id`, pull.ID).Scan(ctx, &d.Reviews)
	if err != nil {
		return nil, err
	}
	err = s.p.DB.NewRaw(`
		SELECT t.*, `+starterSQL+` AS starter_id, `+issues.PersonSQL("t.resolver_id")+` AS resolver FROM pull_threads t
		WHERE issue_id = ? AND (review_id IS NOT NULL OR pending_author_id = ?) ORDER BY created_at, id`,
		pull.ID, repo.Actor.ID()).Scan(ctx, &d.Threads)
	if err != nil {
		return nil, err
	}
	var comments []*models.Comment
	if len(d.Reviews) > 0 {
		if comments, err = s.issues.ReviewComments(ctx, repo, pull.Issue, maxBytes); err != nil {
			return nil, err
		}
	}
	for _, thread := range d.Pending() {
		html, err := s.issues.Preview(repo, thread.PendingBody)
		if err != nil {
			return nil, err
		}
		comments = append(comments, &models.Comment{IssueID: pull.ID, ThreadID: thread.ID, Post: models.Post{
			AuthorID: repo.Actor.ID(), Author: repo.Actor.User.Person(), Body: thread.PendingBody, HTML: html, CreatedAt: thread.CreatedAt,
		}})
	}
	d.attachComments(comments)
	return d, s.hideCommits(ctx, repo, pull, d)
}

func (d *Discussion) attachComments(comments []*models.Comment) {
	reviews, threads := map[int64]*Review{}, map[int64]*Thread{}
	for _, review := range d.Reviews {
		reviews[review.ID], review.Author = review, issues.PersonOrPlaceholder(review.Author, review.ImportedAuthor)
	}
	for _, thread := range d.Threads {
		threads[thread.ID], thread.Resolver = thread, issues.PersonOrPlaceholder(thread.Resolver, "")
	}
	for _, comment := range comments {
		if thread := threads[comment.ThreadID]; thread != nil {
			thread.Comments = append(thread.Comments, comment)
		} else if review := reviews[comment.ReviewID]; review != nil && comment.ThreadID == 0 {
			review.Comment = comment
		}
	}
	// A thread disappears when its last comment is deleted.
	d.Threads = slices.DeleteFunc(d.Threads, func(thread *Thread) bool { return len(thread.Comments) == 0 })
	for _, thread := range d.Threads {
		if review := reviews[thread.ReviewID]; review != nil {
			review.Threads = append(review.Threads, thread)
		}
	}
}

// Review returns the review that a timeline entry's Details.ReviewID names, or nil.
func (d *Discussion) Review(id int64) *Review {
	if at := slices.IndexFunc(d.Reviews, func(review *Review) bool { return review.ID == id }); at >= 0 {
		return d.Reviews[at]
	}
	return nil
}

func (d *Discussion) Thread(id int64) *Thread {
	if at := slices.IndexFunc(d.Threads, func(thread *Thread) bool { return thread.ID == id }); at >= 0 {
		return d.Threads[at]
	}
	return nil
}

// Pending returns the threads that the viewer has written and not yet submitted.
func (d *Discussion) Pending() []*Thread {
	return slices.DeleteFunc(slices.Clone(d.Threads), func(thread *Thread) bool { return !thread.Pending() })
}

// ThreadsInFile returns the threads on a file of the current diff, including those on lines that the diff does not show.
func (d *Discussion) ThreadsInFile(file *code.FileDiff) []*Thread {
	return slices.DeleteFunc(slices.Clone(d.Threads), func(thread *Thread) bool {
		return thread.Outdated || thread.Path != thread.Side.path(file)
	})
}

// hideCommits blanks the commit id and excerpt of each review or thread made on an earlier head that the viewer may not see.
func (s *Service) hideCommits(ctx context.Context, repo access.Repo, pull *Pull, d *Discussion) error {
	var earlier []git.ID
	add := func(head git.ID) {
		if head != pull.HeadID {
			earlier = append(earlier, head)
		}
	}
	for _, review := range d.Reviews {
		add(review.HeadID)
	}
	for _, thread := range d.Threads {
		add(thread.OriginalCommitID)
	}
	hidden, err := reachability.Hidden(ctx, s.p.Git, repo, earlier, git.NoWalkLimit)
	for _, review := range d.Reviews {
		if hidden[review.HeadID] {
			review.HeadID = git.NoID
		}
	}
	for _, thread := range d.Threads {
		if hidden[thread.OriginalCommitID] {
			thread.OriginalCommitID, thread.DiffHunk = git.NoID, ""
		}
	}
	return err
}

// hadHead reports whether a commit is an earlier head of the pull request that the actor may see.
func (s *Service) hadHead(ctx context.Context, repo access.Repo, pull *Pull, head git.ID) (bool, error) {
	had, err := s.p.DB.NewSelect().Table("issue_events").Where("issue_id = ? AND details->>'before' = ?", pull.ID, head).Exists(ctx)
	if err != nil || !had || head == "" {
		return false, err
	}
	hidden, err := reachability.Hidden(ctx, s.p.Git, repo, []git.ID{head}, git.NoWalkLimit)
	return !hidden[head], err
}
