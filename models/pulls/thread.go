package pulls

import (
	"context"
	"fmt"
	"time"

	"github.com/uptrace/bun"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/issues"
	"forge/models/platform/db"
	"forge/models/platform/git"
	"forge/models/platform/text"
)

// Side is the version of a file that a line number refers to.
type Side string

const (
	Left  Side = "LEFT"  // before the change
	Right Side = "RIGHT" // after it
)

// Thread is a conversation about some lines of a diff. Package issues edits, deletes and reacts to its comments.
type Thread struct {
	bun.BaseModel `bun:"table:pull_threads"`

	ID              int64 `bun:",pk,autoincrement"`
	IssueID         int64
	ReviewID        int64 `bun:",nullzero"`
	PendingAuthorID int64 `bun:",nullzero"`
	PendingBody     string
	Side            Side

	// These give the position of the lines in CommitID: the head for Right, the merge base for Left, or an earlier commit if Outdated.
	CommitID        git.ID
	Path            string
	StartLine, Line int
	Outdated        bool

	OriginalCommitID git.ID // the head that it was written on
	OriginalLine     int
	DiffHunk         string
	Resolved         bool
	ResolverID       int64     `bun:",nullzero"`
	CreatedAt        time.Time `bun:",nullzero,default:clock_timestamp()"`

	// Discussion fills these in. A pending thread has one comment, with the id 0.
	StarterID int64             `bun:",scanonly"`
	Resolver  models.Person     `bun:",scanonly"`
	Comments  []*models.Comment `bun:"-"`
}

// Pending reports whether the thread is not yet submitted with a review. Only its author can see it until then.
func (t *Thread) Pending() bool { return t.ReviewID == 0 }

// Anchor returns the fragment that leads to the thread, without the "#".
func (t *Thread) Anchor() string { return fmt.Sprint("thread-", t.ID) }

// Location returns "main.go:12" or "main.go:10-12".
func (t *Thread) Location() string {
	if t.StartLine == t.Line {
		return fmt.Sprintf("%s:%d", t.Path, t.Line)
	}
	return fmt.Sprintf("%s:%d-%d", t.Path, t.StartLine, t.Line)
}

// starterSQL selects the user who started the thread "t".
const starterSQL = `(SELECT author_id FROM pull_reviews WHERE id = t.review_id)`

func findThread(ctx context.Context, w *issues.PullTx, id int64) (*Thread, error) {
	thread := new(Thread)
	err := w.Tx.NewRaw(`SELECT t.*, `+starterSQL+` AS starter_id FROM pull_threads t
		WHERE issue_id = ? AND id = ? AND review_id IS NOT NULL`, w.Issue.ID, id).Scan(ctx, thread)
	return thread, db.IfMissing(err, models.NotFound("%s has no thread %d.", w.Issue.Ref(), id))
}

// Reply adds a comment to a thread. A reply is never pending.
func (s *Service) Reply(ctx context.Context, repo access.Repo, number, threadID int64, typed issues.NewComment) (comment *models.Comment, err error) {
	written, err := s.issues.ParseComment(repo, typed.Body)
	if err != nil {
		return nil, err
	}
	err = s.changePull(ctx, repo, number, []issues.ParsedText{written}, func(ctx context.Context, w *issues.PullTx) error {
		thread, err := findThread(ctx, w, threadID)
		if err == nil {
			comment, err = w.Reply(ctx, written, issues.ReviewPosition{ReviewID: thread.ReviewID, ThreadID: thread.ID}, typed.Key)
		}
		return err
	})
	return comment, err
}

// Resolve marks a thread as resolved or unresolved.
func (s *Service) Resolve(ctx context.Context, repo access.Repo, number, threadID int64, resolved bool) error {
	return s.changePull(ctx, repo, number, nil, func(ctx context.Context, w *issues.PullTx) error {
		thread, err := findThread(ctx, w, threadID)
		if err != nil {
			return err
		}
		if err := checkResolve(repo, w.Issue, thread.StarterID); err != nil || thread.Resolved == resolved {
			return err
		}
		kind := events.ThreadUnresolved
		thread.Resolved, thread.ResolverID = resolved, 0
		if resolved {
			kind, thread.ResolverID = events.ThreadResolved, repo.Actor.ID()
		}
		w.PublishEvent(kind, events.IssuePayload{ThreadID: thread.ID})
		_, err = w.Tx.NewUpdate().Model(thread).Column("resolved", "resolver_id").WherePK().Exec(ctx)
		return err
	})
}

// movedThreads returns the threads that must move to match the row's diff, with their new positions.
func (s *Service) movedThreads(ctx context.Context, row *models.PullRequest) ([]*Thread, error) {
	var threads []*Thread
	err := s.p.DB.NewSelect().Model(&threads).Column("id", "side", "commit_id", "path", "start_line", "line").
		Where("issue_id = ? AND NOT outdated", row.IssueID).
		Where("commit_id <> CASE side WHEN 'LEFT' THEN ? ELSE ? END", row.MergeBase, row.HeadID).Scan(ctx)
	if err != nil {
		return nil, err
	}
	return threads, s.moveThreads(ctx, row, threads)
}

// moveThreads updates the threads' positions to the row's diff. A thread whose lines have changed is marked as outdated instead.
func (s *Service) moveThreads(ctx context.Context, row *models.PullRequest, threads []*Thread) error {
	type move struct{ from, to git.ID }
	byMove := map[move][]*Thread{}
	for _, thread := range threads {
		step := move{thread.CommitID, row.HeadID}
		if thread.Side == Left {
			step.to = row.MergeBase
		}
		if step.from != step.to {
			byMove[step] = append(byMove[step], thread)
		}
	}
	for step, threads := range byMove {
		spans := make([]git.Span, len(threads))
		for i, thread := range threads {
			spans[i] = git.Span{Path: thread.Path, First: thread.StartLine, Last: thread.Line}
		}
		spans, err := s.p.Git.Repo(row.BaseRepoID).TrackLines(ctx, step.from, step.to, spans)
		if err != nil {
			return err
		}
		for i, thread := range threads {
			thread.Outdated = spans[i].Changed || !text.Storable(spans[i].Path)
			if !thread.Outdated {
				thread.CommitID, thread.Path, thread.StartLine, thread.Line = step.to, spans[i].Path, spans[i].First, spans[i].Last
			}
		}
	}
	return nil
}
