package events

import (
	"forge/models/platform/git"
	"forge/models/platform/outbox"
)

// The payload of both kinds is Push.
const (
	RepoPushed  outbox.Kind = "repo.pushed"
	ReadCommits outbox.Kind = "push.read_commits" // the job that reads a push's commit messages, if the push did not do so itself
)

// Push identifies a row of the pushes table, and lists the refs that the push moved.
type Push struct {
	ID            int64        `json:"push_id"`
	DeployKeyID   int64        `json:"deploy_key_id,omitempty"`
	DefaultBranch string       `json:"default_branch,omitempty"`
	Updates       []git.Update `json:"updates,omitempty"`
	CommitsRead   int          `json:"commits_read,omitempty"` // how many commits the ReadCommits job has read so far
}
