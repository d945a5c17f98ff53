package events

import (
	"forge/models/platform/git"
	"forge/models/platform/outbox"
)

// What follows from a push. Both carry a Push.
const (
	RepoPushed  outbox.Kind = "repo.pushed"
	ReadCommits outbox.Kind = "push.read_commits" // for a push that could not wait for it
)

// Push names a row of pushes, and the refs that it moved.
type Push struct {
	ID            int64        `json:"push_id"`
	DeployKeyID   int64        `json:"deploy_key_id,omitempty"`
	DefaultBranch string       `json:"default_branch,omitempty"`
	Updates       []git.Update `json:"updates,omitempty"`
	CommitsRead   int          `json:"commits_read,omitempty"` // how far ReadCommits has come
}
