package rest

import (
	"context"
	"strings"
	"time"

	"forge/models/platform/collect"
	"forge/models/platform/git"
	"forge/models/repos/code"
)

// RefEvent is the payload of "delete".
type RefEvent struct {
	Ref        string `json:"ref"`      // without refs/heads/ or refs/tags/
	RefType    string `json:"ref_type"` // "branch" or "tag"
	PusherType string `json:"pusher_type"`

	Envelope
}

// CreateEvent is the payload of "create".
type CreateEvent struct {
	RefEvent

	MasterBranch string  `json:"master_branch"`
	Description  *string `json:"description"`
}

// PushEvent is the payload of "push", for one ref.
type PushEvent struct {
	Ref        string         `json:"ref"`
	Before     git.ID         `json:"before"`
	After      git.ID         `json:"after"`
	Created    bool           `json:"created"`
	Deleted    bool           `json:"deleted"`
	Forced     bool           `json:"forced"`
	BaseRef    *string        `json:"base_ref"` // for a new ref, a branch that was at its commit
	Compare    string         `json:"compare"`
	Commits    []PushedCommit `json:"commits"` // oldest first
	HeadCommit *PushedCommit  `json:"head_commit"`
	Pusher     Pusher         `json:"pusher"`
	Repository PushRepository `json:"repository"`

	Envelope
}

// Pusher is the user who pushed. Email is always null, since addresses are private.
type Pusher struct {
	Name  string  `json:"name"`
	Email *string `json:"email"`
}

// PushRepository is the variant of Repository that GitHub uses only in push payloads. Receivers rely on its different field types.
type PushRepository struct {
	Repository

	Owner        PushOwner `json:"owner"`
	CreatedAt    int64     `json:"created_at"` // in Unix time
	PushedAt     int64     `json:"pushed_at"`
	MasterBranch string    `json:"master_branch,omitzero"`
	Organization string    `json:"organization,omitzero"`
}

// PushOwner is a User whose login is repeated as "name".
type PushOwner struct {
	User

	Name string `json:"name"`
}

// ForPush converts the envelope's repository for a push at the given time.
func (e Envelope) ForPush(at time.Time) PushRepository {
	repo := e.Repository
	shape := PushRepository{
		Repository: *repo, Owner: PushOwner{repo.Owner, repo.Owner.Login},
		CreatedAt: repo.CreatedAt.Unix(), PushedAt: at.Unix(), MasterBranch: repo.DefaultBranch,
	}
	if e.Organization != nil {
		shape.Organization = e.Organization.Login
	}
	return shape
}

type PushedCommit struct {
	ID        git.ID    `json:"id"`
	TreeID    git.ID    `json:"tree_id"`
	Distinct  bool      `json:"distinct"` // no branch had it before
	Message   string    `json:"message"`
	Timestamp string    `json:"timestamp"` // in the committer's time zone
	URL       string    `json:"url"`
	Author    Committer `json:"author"`
	Committer Committer `json:"committer"`
	Added     []string  `json:"added"`
	Removed   []string  `json:"removed"`
	Modified  []string  `json:"modified"`
}

// Committer is a commit's author or committer, with the login of the account that has that email address.
type Committer struct {
	Name     string `json:"name"`
	Email    string `json:"email"`
	Username string `json:"username,omitzero"`
}

// PushedCommits converts commits of the repository "owner/name", without their files.
func (b *Builder) PushedCommits(ctx context.Context, repo string, commits []*git.Commit) ([]PushedCommit, error) {
	authors, err := b.code.Authors(ctx, commits...)
	return collect.Map(commits, func(commit *git.Commit) PushedCommit {
		return PushedCommit{
			ID: commit.ID, TreeID: commit.Tree, Message: strings.TrimRight(commit.Message, "\n"),
			Timestamp: commit.Committer.When.Format(time.RFC3339),
			URL:       b.CommitLink(repo, commit.ID).HTMLURL, Author: committer(authors, commit.Author), Committer: committer(authors, commit.Committer),
			Added: []string{}, Removed: []string{}, Modified: []string{},
		}
	}), err
}

func committer(authors code.Authors, who git.Signature) Committer {
	shape := Committer{Name: who.Name, Email: who.Email}
	if person, known := authors.Of(who); known {
		shape.Username = person.Login
	}
	return shape
}
