package githubtest

import (
	"cmp"
	"fmt"
	"hash/crc32"
	"strings"
	"time"
)

func orNull[Value comparable](value Value) *Value {
	if value == *new(Value) {
		return nil
	}
	return &value
}

type repoJSON struct {
	ID            int64    `json:"id"`
	Name          string   `json:"name"`
	Description   *string  `json:"description"`
	Private       bool     `json:"private"`
	Visibility    string   `json:"visibility"`
	Archived      bool     `json:"archived"`
	HasIssues     bool     `json:"has_issues"`
	HasPulls      bool     `json:"has_pull_requests"`
	DefaultBranch string   `json:"default_branch"`
	Topics        []string `json:"topics"`
	HTMLURL       string   `json:"html_url"`
	CloneURL      string   `json:"clone_url"`
}

func (s *Server) repoJSON(repo *Repo) repoJSON {
	return repoJSON{
		ID: repo.id, Name: repo.Name, Description: orNull(repo.Description), Private: repo.Visibility == "private", Visibility: cmp.Or(repo.Visibility, "public"),
		Archived: repo.Archived, HasIssues: !repo.IssuesOff, HasPulls: !repo.PullsOff,
		DefaultBranch: cmp.Or(repo.DefaultBranch, "main"), Topics: append([]string{}, repo.Topics...),
		HTMLURL: s.URL + "/" + Org + "/" + repo.Name, CloneURL: cmp.Or(repo.CloneURL, s.CloneURL(repo)),
	}
}

type userJSON struct {
	ID    int64  `json:"id"`
	Login string `json:"login"`
}

// newUserJSON takes a login, or "login:former" for a renamed account, whose id derives from the former login. It returns nil for "".
func newUserJSON(person string) *userJSON {
	login, account, _ := strings.Cut(person, ":")
	if login == "" {
		return nil
	}
	return &userJSON{ID: int64(crc32.ChecksumIEEE([]byte(cmp.Or(account, login)))), Login: login}
}

type threadJSON struct {
	Number     int64      `json:"number"`
	Title      string     `json:"title"`
	Body       *string    `json:"body"`
	User       *userJSON  `json:"user"`
	State      string     `json:"state"`
	Locked     bool       `json:"locked"`
	LockReason *string    `json:"active_lock_reason"`
	Assignees  []userJSON `json:"assignees"`
	Labels     []*Label   `json:"labels"`
	Milestone  *Milestone `json:"milestone"`
	CreatedAt  time.Time  `json:"created_at"`
	UpdatedAt  time.Time  `json:"updated_at"`
	ClosedAt   *time.Time `json:"closed_at"`
}

func (i *Issue) state() string {
	if i.Closed.IsZero() {
		return "open"
	}
	return "closed"
}

func (i *Issue) thread() threadJSON {
	assignees := []userJSON{}
	for _, login := range i.Assignees {
		assignees = append(assignees, *newUserJSON(login))
	}
	return threadJSON{
		Number: i.Number, Title: i.Title, Body: orNull(i.Body), User: newUserJSON(i.Author), State: i.state(), Assignees: assignees,
		Locked: i.LockReason != "", LockReason: orNull(i.LockReason), Labels: append([]*Label{}, i.Labels...), Milestone: i.Milestone,
		CreatedAt: i.Created, UpdatedAt: cmp.Or(i.Updated, i.Closed, i.Created), ClosedAt: orNull(i.Closed),
	}
}

type mergeJSON struct {
	MergedAt *time.Time `json:"merged_at"`
}

func (i *Issue) merge() (merge mergeJSON) {
	if i.Pull.Merged {
		merge.MergedAt = &i.Closed
	}
	return merge
}

type issueJSON struct {
	threadJSON

	StateReason *string        `json:"state_reason"`
	PullRequest *mergeJSON     `json:"pull_request,omitempty"`
	Reactions   map[string]int `json:"reactions"`
}

func newIssueJSON(i *Issue) issueJSON {
	shape := issueJSON{threadJSON: i.thread(), StateReason: orNull(i.StateReason), Reactions: countReactions(i.Reactions)}
	if i.Pull != nil {
		shape.PullRequest = new(i.merge())
	}
	return shape
}

type idJSON struct {
	ID int64 `json:"id"`
}

type branchJSON struct {
	Label string  `json:"label"`
	Ref   string  `json:"ref"`
	SHA   string  `json:"sha"`
	Repo  *idJSON `json:"repo"`
}

type pullJSON struct {
	threadJSON
	mergeJSON

	Draft bool       `json:"draft"`
	Head  branchJSON `json:"head"`
	Base  branchJSON `json:"base"`
}

func (r *Repo) pullJSON(i *Issue) pullJSON {
	pull := i.Pull
	shape := pullJSON{
		threadJSON: i.thread(), mergeJSON: i.merge(), Draft: pull.Draft,
		Head: branchJSON{cmp.Or(pull.Fork, Org) + ":" + pull.Head, pull.Head, pull.HeadSHA, &idJSON{r.id}},
		Base: branchJSON{Org + ":" + pull.Base, pull.Base, pull.BaseSHA, &idJSON{r.id}},
	}
	if pull.Fork != "" {
		shape.Head.Repo = nil
	}
	return shape
}

type commentJSON struct {
	ID        int64     `json:"id"`
	Body      string    `json:"body"`
	User      *userJSON `json:"user"`
	CreatedAt time.Time `json:"created_at"`
	UpdatedAt time.Time `json:"updated_at"`
	IssueURL  string    `json:"issue_url,omitempty"`

	Reactions map[string]int `json:"reactions"`

	PullURL          string `json:"pull_request_url,omitempty"`
	ReviewID         int64  `json:"pull_request_review_id,omitempty"`
	InReplyTo        int64  `json:"in_reply_to_id,omitempty"`
	Path             string `json:"path,omitempty"`
	DiffHunk         string `json:"diff_hunk,omitempty"`
	CommitID         string `json:"commit_id,omitempty"`
	OriginalCommitID string `json:"original_commit_id,omitempty"`
	Line             int    `json:"line,omitempty"`
	OriginalLine     int    `json:"original_line,omitempty"`
}

func (s *Server) commentJSON(repo *Repo) func(*Comment) commentJSON {
	return func(c *Comment) commentJSON {
		shape := commentJSON{
			ID: c.ID, Body: c.Body, User: newUserJSON(c.Author), CreatedAt: c.Created, UpdatedAt: cmp.Or(c.Edited, c.Created),
			ReviewID: c.ReviewID, InReplyTo: c.ReplyTo, Path: c.Path, CommitID: c.Commit, OriginalCommitID: c.Commit, Line: c.Line, OriginalLine: c.Line,
			Reactions: countReactions(c.Reactions),
		}
		if base := s.URL + "/repos/" + Org + "/" + repo.Name; c.Path == "" {
			shape.IssueURL = fmt.Sprint(base, "/issues/", c.Number)
		} else {
			shape.PullURL, shape.DiffHunk = fmt.Sprint(base, "/pulls/", c.Number), fmt.Sprintf("@@ -0,0 +%d,1 @@\n+the line", c.Line)
		}
		return shape
	}
}
