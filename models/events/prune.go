package events

import (
	"forge/models/platform/live"
	"forge/models/platform/outbox"
)

const (
	PruneRepo    outbox.Kind = "repo.prune"         // a job; its payload is Prune
	CommitPurged outbox.Kind = "repo.commit_purged" // appears only in the audit log
)

// Prune says why a repository is pruned.
type Prune struct {
	AfterPurge bool `json:"after_purge,omitempty"`
}

// ObjectsRemoved is signalled whenever git objects are deleted from any repository, so that each node drops them from its caches.
const ObjectsRemoved live.Topic = "objects-removed"
