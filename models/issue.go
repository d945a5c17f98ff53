package models

import (
	"strconv"
	"time"

	"github.com/uptrace/bun"
)

// IssueKind distinguishes issues from pull requests, which share their tables and their sequence of numbers.
type IssueKind string

const (
	KindIssue IssueKind = "issue"
	KindPR    IssueKind = "pr"
)

type State string

const (
	Open   State = "open"
	Closed State = "closed"
)

// StateReason says why an issue is in its state. It is empty until the issue is first closed.
type StateReason string

const (
	Completed  StateReason = "completed"
	NotPlanned StateReason = "not_planned"
	Duplicate  StateReason = "duplicate"
	Reopened   StateReason = "reopened"
)

// Five types describe an issue or pull request in increasing detail. Each embeds the type before it,
// and a function that returns one of them fills in all of its fields:
//
//	IssueRef       enough for a link
//	IssueHeadline  and the title and state
//	IssueRow       and the other columns of the table, except for the body
//	IssueSummary   and the author, labels, assignees and milestone
//	Issue          and the body and reactions
//
// Queries take their column list from IssueRow, so to load a new column, add a field to IssueRow.
// The timeline and the inbox list the columns of IssueHeadline in their own SQL.

// IssueRef identifies an issue or pull request in a link or a message.
type IssueRef struct {
	Repo   string `bun:",scanonly"` // "owner/name"
	Number int64
	Kind   IssueKind
}

// Ref returns "owner/name#12".
func (i IssueRef) Ref() string { return i.Repo + "#" + strconv.FormatInt(i.Number, 10) }

func (i IssueRef) Path() string {
	if i.Kind == KindPR {
		return "/" + i.Repo + "/pull/" + strconv.FormatInt(i.Number, 10)
	}
	return i.IssuePath()
}

// PathAt returns a path that redirects to the timeline page with the comment.
// If commentID is 0 or the comment was deleted, it redirects to the end of the timeline.
func (i IssueRef) PathAt(commentID int64) string {
	if commentID == 0 {
		return i.Path() + "?at=end"
	}
	return i.Path() + "?at=" + strconv.FormatInt(commentID, 10)
}

// IssuePath returns the path under /issues, even for a pull request. Routes that serve both kinds start with this path.
func (i IssueRef) IssuePath() string {
	return "/" + i.Repo + "/issues/" + strconv.FormatInt(i.Number, 10)
}

// IssueHeadline is what a one-line mention of an issue shows: a link with the title and a state icon.
type IssueHeadline struct {
	IssueRef

	Title       string
	State       State
	StateReason StateReason
	Draft       bool
	MergedAt    time.Time `bun:",nullzero"`
}

func (i *IssueHeadline) Merged() bool { return !i.MergedAt.IsZero() }

// IssueRow is a row of the issues table without the body, which can be large. Permission checks and transactions work on it.
type IssueRow struct {
	bun.BaseModel `bun:"table:issues,alias:i"`
	IssueHeadline

	ID             int64 `bun:",pk,autoincrement"`
	RepoID         int64
	AuthorID       int64 `bun:",nullzero"`
	ImportedAuthor string
	Locked         bool
	LockReason     string
	MilestoneID    int64 `bun:",nullzero"`
	Comments       int
	Revision       int       `bun:",nullzero,default:1"` // see Post.Revision
	CreatedAt      time.Time `bun:",nullzero,default:clock_timestamp()"`
	UpdatedAt      time.Time `bun:",nullzero,default:clock_timestamp()"`
	EditedAt       time.Time `bun:",nullzero"` // zero if the body was never edited
	ClosedAt       time.Time `bun:",nullzero"`
	PinnedAt       time.Time `bun:",nullzero"`
}

// Pinned reports whether the issue is pinned above its repository's list.
func (i *IssueRow) Pinned() bool { return !i.PinnedAt.IsZero() }

// FullIssueRow is an IssueRow with the columns of the body, for code that inserts issues. The columns are described in Post.
type FullIssueRow struct {
	IssueRow `bun:",extend"`

	Body        string
	HTML        string
	HTMLVersion int    `bun:"html_version"`
	HTMLRepo    string `bun:"html_repo"`
	RequestKey  []byte `bun:",nullzero"`
}

// IssueSummary is an issue as a list shows it.
type IssueSummary struct {
	IssueRow

	Author    Person     `bun:",scanonly"`
	Labels    []Label    `bun:",scanonly"` // sorted by name
	Assignees []Person   `bun:",scanonly"` // sorted by login
	Milestone *Milestone `bun:",scanonly"` // nil if it has none
}

// Issue is a whole issue or pull request. The body's HTML is loaded separately, since it can be many times the size of the body.
type Issue struct {
	IssueSummary

	Body      string
	Reactions []ReactionCount `bun:",scanonly"`
}

// Post returns the issue's body as a Post, the type that comments use too. html is the rendered body.
func (i *Issue) Post(html string) *Post {
	return &Post{
		AuthorID: i.AuthorID, ImportedAuthor: i.ImportedAuthor, Author: i.Author, Body: i.Body, HTML: html,
		Revision: i.Revision, CreatedAt: i.CreatedAt, EditedAt: i.EditedAt, Reactions: i.Reactions,
	}
}

// Post is a Markdown text with its author: a comment, or the body of an issue.
type Post struct {
	AuthorID       int64  `bun:",nullzero"`
	ImportedAuthor string // the author's login on the site that the text was imported from
	Body           string
	HTML           string // the rendered and sanitized body
	HTMLVersion    int    `bun:"html_version"` // the version of the renderer that produced HTML
	HTMLRepo       string `bun:"html_repo"`    // the "owner/name" that the links in HTML were rendered for
	// Revision increases with each edit. An edit sends the revision that it started from, so that conflicts are detected.
	Revision   int       `bun:",nullzero,default:1"`
	RequestKey []byte    `bun:",nullzero"` // detects a form that was submitted twice
	CreatedAt  time.Time `bun:",nullzero,default:clock_timestamp()"`
	EditedAt   time.Time `bun:",nullzero"` // zero if the body was never edited

	Author    Person          `bun:",scanonly"`
	Reactions []ReactionCount `bun:",scanonly"`
}

type Comment struct {
	bun.BaseModel `bun:"table:issue_comments,alias:c"`
	Post

	ID      int64 `bun:",pk,autoincrement"`
	IssueID int64

	// On a pull request, a comment with only a ReviewID is a review's summary. One with a ThreadID is a comment on lines of code.
	ReviewID int64 `bun:",nullzero"`
	ThreadID int64 `bun:",nullzero"`

	// Folded means that Body and HTML were not loaded, because they would make the page too large.
	Folded bool `bun:",scanonly"`
}

// Anchor returns the comment's URL fragment on its issue's page, without the "#".
func (c *Comment) Anchor() string { return "issuecomment-" + strconv.FormatInt(c.ID, 10) }

// IssueCounts counts the issues and pull requests of a label or a milestone. Database triggers maintain the counts.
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
