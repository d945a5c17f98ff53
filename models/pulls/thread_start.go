package pulls

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/platform/db"
	"forge/models/platform/git"
)

// MaxPending is how many comments one review can collect.
const MaxPending = 200

// LineComment is a user's input for the first comment of a thread.
type LineComment struct {
	Path            string // for a renamed file, either its old or its new path
	Side            Side   // empty means Right
	StartLine, Line int    // StartLine is 0 for one line
	Head            string // the full id of the head whose diff the user saw; empty means the current head
	Body            string
	Pending         bool   // save it for the actor's next review, instead of publishing it as a review of its own
	Key             string // as in issues.NewIssue
}

// CommentOnLines starts a thread on any lines of a file that the pull request changes.
// The result has an ID but no Comments; call Discussion to load them.
func (s *Service) CommentOnLines(ctx context.Context, repo access.Repo, number int64, typed LineComment) (thread *Thread, err error) {
	if err := repo.Check(access.Participate); err != nil {
		return nil, err
	}
	written, err := s.issues.ParseComment(repo, typed.Body)
	if err != nil {
		return nil, err
	}
	err = s.withLockedPull(ctx, repo, number, func(pull *Pull) error {
		if err := issues.CheckComment(repo, &pull.IssueRow); err != nil {
			return err
		}
		if thread, err = s.newThread(ctx, repo, pull, typed); err != nil {
			return err
		}
		thread.PendingAuthorID, thread.PendingBody = repo.Actor.ID(), written.Body()
		if typed.Pending {
			return s.savePending(ctx, thread)
		}
		alone := NewReview{Verdict: models.Commented}
		if typed.Key != "" {
			alone.Key = fmt.Sprint(typed)
		}
		review, err := s.submit(ctx, repo, pull, alone, []*Thread{thread})
		if err == nil && thread.ID == 0 { // the form was sent twice
			err = s.p.DB.NewSelect().Model(thread).Where("review_id = ?", review.ID).Scan(ctx)
		}
		return err
	})
	return thread, err
}

func (s *Service) pendingThreads(ctx context.Context, issueID, authorID int64) (threads []*Thread, err error) {
	err = s.p.DB.NewSelect().Model(&threads).Where("issue_id = ? AND pending_author_id = ?", issueID, authorID).Order("id").Scan(ctx)
	return threads, err
}

// savePending stores a pending thread. If the same text is pending on the same lines, the form was sent twice,
// and savePending sets *thread to the existing thread instead.
func (s *Service) savePending(ctx context.Context, thread *Thread) error {
	earlier, err := s.pendingThreads(ctx, thread.IssueID, thread.PendingAuthorID)
	if err != nil {
		return err
	}
	for _, other := range earlier {
		if other.Location() == thread.Location() && other.Side == thread.Side && other.PendingBody == thread.PendingBody {
			*thread = *other
			return nil
		}
	}
	if len(earlier) >= MaxPending {
		return models.TooLarge("A review can have %d comments. Submit this one first.", MaxPending).On("body")
	}
	_, err = s.p.DB.NewInsert().Model(thread).Exec(ctx)
	return err
}

func (s *Service) newThread(ctx context.Context, repo access.Repo, pull *Pull, typed LineComment) (*Thread, error) {
	thread := &Thread{IssueID: pull.ID, Side: cmp.Or(Side(strings.ToUpper(strings.TrimSpace(string(typed.Side)))), Right)}
	start := cmp.Or(typed.StartLine, typed.Line)
	thread.StartLine, thread.Line = min(start, typed.Line), max(start, typed.Line)
	if thread.Side != Left && thread.Side != Right {
		return nil, models.Invalid("%.20q is not a side of a diff. Use left for the old lines, or right for the new.", typed.Side).On("side")
	}
	from, head, err := s.diffRangeAt(ctx, repo, pull, typed.Head)
	if err != nil {
		return nil, err
	}
	diff, err := s.code.Diff(ctx, repo, from, head)
	if err != nil {
		return nil, err
	}
	if err := s.anchorThread(ctx, repo, thread, diff, typed.Path); err != nil {
		return nil, err
	}
	thread.OriginalCommitID, thread.OriginalLine = head, thread.Line
	return thread, s.moveThreads(ctx, &pull.PullRequest, []*Thread{thread})
}

// diffRangeAt returns the start and the end of the pull request's diff as it was at the head that the user saw.
func (s *Service) diffRangeAt(ctx context.Context, repo access.Repo, pull *Pull, seen string) (from, head git.ID, err error) {
	head, _ = git.ParseID(seen)
	if seen == "" || head == pull.HeadID {
		return pull.MergeBase, pull.HeadID, nil
	}
	had, err := s.hadHead(ctx, repo, pull, head)
	if err != nil {
		return "", "", err
	}
	if !had {
		return "", "", models.Invalid("%s never had the head %.40q.", pull.Ref(), seen).On("head")
	}
	from, err = s.p.Git.Repo(pull.RepoID).MergeBase(ctx, pull.MergeBase, head)
	return cmp.Or(from, pull.MergeBase), head, err
}

// EditPending replaces the text of one of the actor's pending comments.
func (s *Service) EditPending(ctx context.Context, repo access.Repo, number, threadID int64, body string) error {
	written, err := s.issues.ParseComment(repo, body)
	if err != nil {
		return err
	}
	return s.changePending(ctx, repo, number, threadID, `UPDATE pull_threads SET pending_body = ?3`, written.Body())
}

// DiscardPending drops one of the actor's pending comments or, with the id 0, all of them.
func (s *Service) DiscardPending(ctx context.Context, repo access.Repo, number, threadID int64) error {
	return s.changePending(ctx, repo, number, threadID, `DELETE FROM pull_threads`, "")
}

func (s *Service) changePending(ctx context.Context, repo access.Repo, number, threadID int64, statement, body string) error {
	if err := repo.Check(access.Participate); err != nil {
		return err
	}
	return s.withLockedPull(ctx, repo, number, func(pull *Pull) error {
		changed, err := db.Changed(s.p.DB.ExecContext(ctx, statement+`
			WHERE issue_id = ?0 AND pending_author_id = ?1 AND (id = ?2 OR ?2 = 0 AND ?3 = '')`,
			pull.ID, repo.Actor.ID(), threadID, body))
		if err == nil && !changed {
			return models.NotFound("You have no such pending comment on %s. It may have been submitted.", pull.Ref())
		}
		return err
	})
}
