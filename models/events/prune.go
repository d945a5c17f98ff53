package events

import (
	"forge/models/platform/live"
	"forge/models/platform/outbox"
)

// What removes objects from a repository.
const (
	PruneRepo    outbox.Kind = "repo.prune"         // with a Prune
	CommitPurged outbox.Kind = "repo.commit_purged" // only the audit log records it
)

// Prune says why a repository is pruned.
type Prune struct {
	AfterPurge bool `json:"after_purge,omitempty"`
}

// ObjectsRemoved changes whenever objects are deleted from any repository. Each node then drops what it has cached of them.
const ObjectsRemoved live.Topic = "objects-removed"
