package githubtest

import (
	"crypto/sha256"
	"fmt"
	"time"

	"forge/test/gittest"
)

// Repo is a repository. Its lists are oldest first.
type Repo struct {
	Name, Description   string
	Visibility          string // "public" if empty
	Archived            bool
	IssuesOff, PullsOff bool
	DefaultBranch       string // "main" if empty
	Topics              []string
	CloneURL            string       // the site's own if empty
	Git                 gittest.Repo // an empty one if zero
	Labels              []*Label
	Milestones          []*Milestone
	Issues              []*Issue // and pull requests
	Comments            []*Comment
	Events              []*Event

	id  int64
	lfs map[string]string
}

func (r *Repo) visible(withToken bool) bool { return withToken || r.Visibility == "" }

// StoreLFS stores content as an LFS object, and returns its pointer file.
func (r *Repo) StoreLFS(content string) string {
	if r.lfs == nil {
		r.lfs = map[string]string{}
	}
	r.lfs[fmt.Sprintf("%x", sha256.Sum256([]byte(content)))] = content
	return Pointer(content)
}

// Pointer returns the LFS pointer file for content.
func Pointer(content string) string {
	return fmt.Sprintf("version https://git-lfs.github.com/spec/v1\noid sha256:%x\nsize %d\n", sha256.Sum256([]byte(content)), len(content))
}

// Fill adds issues with the next numbers, and comments spread over them.
func (r *Repo) Fill(issues, comments int) *Repo {
	first := len(r.Issues)
	for i := first; i < first+issues; i++ {
		r.Issues = append(r.Issues, &Issue{
			Number: int64(i + 1), Title: fmt.Sprint("Request ", i+1, " times out"), Author: fmt.Sprint("user", i%20), Created: Day(0).Add(time.Duration(i) * time.Minute),
			Body: fmt.Sprintf("It **hangs** under load, like #%d.\n\n- [ ] find the cause", i), Labels: r.Labels,
		})
	}
	for i := range comments {
		r.Comments = append(r.Comments, &Comment{
			ID: int64(len(r.Comments) + 1), Number: int64(first + i%issues + 1), Author: fmt.Sprint("user", i%20),
			Body: fmt.Sprint("Seen again in build ", i), Created: Day(30).Add(time.Duration(i) * time.Minute),
		})
	}
	return r
}

// Day returns noon of a day in 2020.
func Day(number int) time.Time { return time.Date(2020, 1, 1+number, 12, 0, 0, 0, time.UTC) }

// Label is a label.
type Label struct {
	ID          int64   `json:"id"`
	Name        string  `json:"name"`
	Color       string  `json:"color"`
	Description *string `json:"description"`
}

// Milestone is a milestone.
type Milestone struct {
	Number      int64      `json:"number"`
	Title       string     `json:"title"`
	Description *string    `json:"description"`
	State       string     `json:"state"`
	DueOn       *time.Time `json:"due_on"`
	CreatedAt   time.Time  `json:"created_at"`
	UpdatedAt   time.Time  `json:"updated_at"`
	ClosedAt    *time.Time `json:"closed_at"`
}

// Issue is an issue or, with a Pull, a pull request. Zero values are served as null.
type Issue struct {
	Number                   int64
	Title, Body, Author      string
	Created, Updated, Closed time.Time
	StateReason, LockReason  string
	Assignees                []string
	Labels                   []*Label
	Milestone                *Milestone
	Pull                     *Pull
	Reactions                []Reaction
}

// Pull holds the fields that only pull requests have. The repository has its head as refs/pull/N/head.
type Pull struct {
	Head, HeadSHA string
	Base, BaseSHA string
	Fork          string // the owner of a fork, since deleted, that has Head
	Draft, Merged bool
	Reviews       []*Review
}

// Comment is a comment on an issue or, with a Path, on a line of a pull request.
type Comment struct {
	ID, Number      int64
	Author, Body    string
	Created, Edited time.Time
	Reactions       []Reaction

	Path, Commit      string
	Line              int
	ReviewID, ReplyTo int64
}
