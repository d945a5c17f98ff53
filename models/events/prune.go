package events

// What removes objects from a repository.
const (
	PruneRepo    Kind = "repo.prune"         // with a Prune
	CommitPurged Kind = "repo.commit_purged" // only the audit log records it
)

// Prune says why a repository is pruned.
type Prune struct {
	AfterPurge bool `json:"after_purge,omitempty"`
}

// ObjectsRemoved changes whenever objects are deleted from any repository. Each node then drops what it has cached of them.
const ObjectsRemoved Topic = "objects-removed"
