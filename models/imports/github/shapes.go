package github

import (
	"encoding/json"
	"path"
	"strconv"
	"time"
)

// Repo is an item of /orgs/{org}/repos. Here and below, a null leaves its field zero.
type Repo struct {
	ID            int64     `json:"id"`
	Name          string    `json:"name"`
	Description   string    `json:"description"`
	Private       bool      `json:"private"`
	Visibility    string    `json:"visibility"`
	Archived      bool      `json:"archived"`
	HasIssues     bool      `json:"has_issues"`
	HasPulls      *bool     `json:"has_pull_requests"` // nil on a site that cannot switch them off
	DefaultBranch string    `json:"default_branch"`
	Topics        []string  `json:"topics"`
	HTMLURL       string    `json:"html_url"`
	CloneURL      string    `json:"clone_url"`
	PushedAt      time.Time `json:"pushed_at"`
}

// Public reports whether anyone may read it, which they may not an internal one.
func (r Repo) Public() bool { return !r.Private && (r.Visibility == "" || r.Visibility == "public") }

// PullsOff reports whether its pull requests are switched off.
func (r Repo) PullsOff() bool { return r.HasPulls != nil && !*r.HasPulls }

// User is an author or an assignee.
type User struct {
	ID    int64  `json:"id"`
	Login string `json:"login"`
}

// Name returns the login, or "" for an account that was deleted.
func (u User) Name() string {
	if u.Login == "ghost" {
		return ""
	}
	return u.Login
}

// Label is an item of /labels, and of an issue's labels.
type Label struct {
	ID          int64  `json:"id"`
	Name        string `json:"name"`
	Color       string `json:"color"`
	Description string `json:"description"`
}

// UnmarshalJSON also takes a bare name, which an issue may have in place of a label.
func (l *Label) UnmarshalJSON(data []byte) error {
	if data[0] == '"' {
		return json.Unmarshal(data, &l.Name)
	}
	type fields Label
	return json.Unmarshal(data, (*fields)(l))
}

// Milestone is an item of /milestones, and an issue's milestone.
type Milestone struct {
	Number      int64     `json:"number"`
	Title       string    `json:"title"`
	Description string    `json:"description"`
	State       string    `json:"state"`
	DueOn       time.Time `json:"due_on"`
	CreatedAt   time.Time `json:"created_at"`
	UpdatedAt   time.Time `json:"updated_at"`
	ClosedAt    time.Time `json:"closed_at"`
}

// Issue is an item of /issues, which lists pull requests too, or of /pulls.
type Issue struct {
	Number      int64      `json:"number"`
	Title       string     `json:"title"`
	Body        string     `json:"body"`
	User        User       `json:"user"`
	State       string     `json:"state"`
	StateReason string     `json:"state_reason"`
	Locked      bool       `json:"locked"`
	LockReason  string     `json:"active_lock_reason"`
	Draft       bool       `json:"draft"`
	Assignees   []User     `json:"assignees"`
	Labels      []Label    `json:"labels"`
	Milestone   *Milestone `json:"milestone"`
	CreatedAt   time.Time  `json:"created_at"`
	UpdatedAt   time.Time  `json:"updated_at"`
	ClosedAt    time.Time  `json:"closed_at"`

	// Only in /issues.
	Reactions   ReactionCounts `json:"reactions"`
	PullRequest *struct {
		MergedAt time.Time `json:"merged_at"`
	} `json:"pull_request"`

	// Only in /pulls.
	Head     Branch    `json:"head"`
	Base     Branch    `json:"base"`
	MergedAt time.Time `json:"merged_at"`
	MergeSHA string    `json:"merge_commit_sha"`
}

// Branch is one end of a pull request.
type Branch struct {
	Label string `json:"label"` // "owner:branch"
	Ref   string `json:"ref"`
	SHA   string `json:"sha"`
	Repo  struct {
		ID int64 `json:"id"`
	} `json:"repo"`
}

// Comment is an item of /issues/comments or, on lines of a diff, of /pulls/comments.
type Comment struct {
	ID        int64     `json:"id"`
	Body      string    `json:"body"`
	User      User      `json:"user"`
	CreatedAt time.Time `json:"created_at"`
	UpdatedAt time.Time `json:"updated_at"`
	IssueURL  string    `json:"issue_url"`

	Reactions ReactionCounts `json:"reactions"`

	// Only in /pulls/comments.
	PullURL          string `json:"pull_request_url"`
	ReviewID         int64  `json:"pull_request_review_id"`
	InReplyTo        int64  `json:"in_reply_to_id"`
	Path             string `json:"path"`
	DiffHunk         string `json:"diff_hunk"`
	Side             string `json:"side"`
	CommitID         string `json:"commit_id"`
	StartLine        int    `json:"start_line"`
	Line             int    `json:"line"` // 0 once the lines have changed
	OriginalCommitID string `json:"original_commit_id"`
	OriginalLine     int    `json:"original_line"`
}

// Number returns that of the issue or pull request that the comment is on.
func (c Comment) Number() int64 {
	number, _ := strconv.ParseInt(path.Base(c.IssueURL+c.PullURL), 10, 64) // 0 matches no issue
	return number
}
