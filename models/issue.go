package models

import (
	"strconv"
	"time"

	"github.com/uptrace/bun"
)

// IssueKind tells issues from pull requests, which share their tables and numbers.
type IssueKind string

// The kinds.
const (
	KindIssue IssueKind = "issue"
	KindPR    IssueKind = "pr"
)

// State is that of an issue or a milestone.
type State string

// The states.
const (
	Open   State = "open"
	Closed State = "closed"
)

// StateReason says why an issue is in its state. It is empty until the issue is first closed.
type StateReason string

// The reasons.
const (
	Completed  StateReason = "completed"
	NotPlanned StateReason = "not_planned"
	Duplicate  StateReason = "duplicate"
	Reopened   StateReason = "reopened"
)

// Post is what an issue and a comment have in common: a text that someone wrote.
type Post struct {
	AuthorID       int64 `bun:",nullzero"`
	ImportedAuthor string
	Body           string
	HTML           string // sanitized, and the same for every viewer
	HTMLVersion    int    `bun:"html_version"`
	HTMLRepo       string `bun:"html_repo"`
	// Revision grows with each edit. An edit names the one that it started from.
	Revision   int       `bun:",nullzero,default:1"`
	RequestKey []byte    `bun:",nullzero"`
	CreatedAt  time.Time `bun:",nullzero,default:clock_timestamp()"`
	EditedAt   time.Time `bun:",nullzero"` // zero: the body is as it was first written

	Author    Person          `bun:",scanonly"`
	Reactions []ReactionCount `bun:",scanonly"`
}

// Issue is an issue or a pull request.
type Issue struct {
	bun.BaseModel `bun:"table:issues,alias:i"`
	Post

	ID          int64 `bun:",pk,autoincrement"`
	RepoID      int64
	Number      int64
	Kind        IssueKind
	Title       string
	State       State
	StateReason StateReason
	Locked      bool
	LockReason  string
	Draft       bool
	MilestoneID int64 `bun:",nullzero"`
	Comments    int
	UpdatedAt   time.Time `bun:",nullzero,default:clock_timestamp()"`
	ClosedAt    time.Time `bun:",nullzero"`
	MergedAt    time.Time `bun:",nullzero"`
	PinnedAt    time.Time `bun:",nullzero"`

	Repo       string     `bun:",scanonly"` // "owner/name"
	LabelCount int        `bun:",scanonly"` // kept by the database for searches, and read only with the whole row
	Sourceless bool       `bun:",scanonly"` // known to have no event with a source, which spares its timeline the access check
	Labels     []Label    `bun:",scanonly"` // without their counts
	Assignees  []Person   `bun:",scanonly"`
	Milestone  *Milestone `bun:",scanonly"` // without its description
}

// Ref returns "owner/name#12".
func (i *Issue) Ref() string { return i.Repo + "#" + strconv.FormatInt(i.Number, 10) }

// Path returns the path of the issue's page.
func (i *Issue) Path() string {
	if i.Kind == KindPR {
		return "/" + i.Repo + "/pull/" + strconv.FormatInt(i.Number, 10)
	}
	return i.IssuePath()
}

// PathAt leads to a comment on whichever page has it or, for 0 and for one that is gone, to the end of the timeline.
func (i *Issue) PathAt(commentID int64) string {
	if commentID == 0 {
		return i.Path() + "?at=end"
	}
	return i.Path() + "?at=" + strconv.FormatInt(commentID, 10)
}

// IssuePath is Path under /issues even for a pull request, which has the controls of an issue there.
func (i *Issue) IssuePath() string {
	return "/" + i.Repo + "/issues/" + strconv.FormatInt(i.Number, 10)
}

// Merged reports whether it is a pull request that was merged.
func (i *Issue) Merged() bool { return !i.MergedAt.IsZero() }

// Pinned reports whether the issue stands above its repository's list.
func (i *Issue) Pinned() bool { return !i.PinnedAt.IsZero() }

// Comment is one comment on an issue.
type Comment struct {
	bun.BaseModel `bun:"table:issue_comments,alias:c"`
	Post

	ID      int64 `bun:",pk,autoincrement"`
	IssueID int64

	// On a pull request, a comment may be the text of a review, or be in one of its threads.
	ReviewID int64 `bun:",nullzero"`
	ThreadID int64 `bun:",nullzero"`

	// Folded is set if Body and HTML were left out, because the page would be too large with them.
	Folded bool `bun:",scanonly"`
}

// Anchor returns the fragment that leads to the comment on its issue's page, without the "#".
func (c *Comment) Anchor() string { return "issuecomment-" + strconv.FormatInt(c.ID, 10) }

// IssueCounts are kept by the database, for a label or a milestone.
type IssueCounts struct {
	OpenIssues   int
	ClosedIssues int
	OpenPulls    int
	ClosedPulls  int
}

// OpenCount returns the number of open issues and pull requests.
func (c IssueCounts) OpenCount() int { return c.OpenIssues + c.OpenPulls }

// ClosedCount returns the number of closed issues and pull requests.
func (c IssueCounts) ClosedCount() int { return c.ClosedIssues + c.ClosedPulls }
