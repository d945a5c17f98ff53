package events

import (
	"slices"

	"forge/models"
	"forge/models/platform/live"
	"forge/models/platform/outbox"
)

// These are the events and jobs of a repository.
const (
	RepoCreated         outbox.Kind = "repo.created"
	MeasureRepo         outbox.Kind = "repo.measure"
	RepackRepo          outbox.Kind = "repo.repack"
	RepoPurged          outbox.Kind = "repo.purged"
	CollaboratorSet     outbox.Kind = "repo.collaborator_set"
	CollaboratorRemoved outbox.Kind = "repo.collaborator_removed"
)

// These are the changes that an administrator or a maintainer makes to a repository. Their payload is RepoChange.
const (
	RepoEdited       outbox.Kind = "repo.edited"
	RepoPublicized   outbox.Kind = "repo.publicized"
	RepoPrivatized   outbox.Kind = "repo.privatized"
	RepoRenamed      outbox.Kind = "repo.renamed"
	RepoTransferred  outbox.Kind = "repo.transferred"
	RepoArchived     outbox.Kind = "repo.archived"
	RepoUnarchived   outbox.Kind = "repo.unarchived"
	RepoDeleted      outbox.Kind = "repo.deleted"
	RepoRestored     outbox.Kind = "repo.restored"
	DeployKeyAdded   outbox.Kind = "repo.deploy_key_added"
	DeployKeyRemoved outbox.Kind = "repo.deploy_key_removed"
)

// RepoChange holds a repository's settings from before a change.
type RepoChange struct {
	FormerName    string `json:"former_name"` // "owner/name"
	FormerOwnerID int64  `json:"former_owner_id"`

	FormerDescription string   `json:"former_description,omitempty"`
	FormerBranch      string   `json:"former_branch,omitempty"` // the default branch
	FormerTopics      []string `json:"former_topics,omitempty"`
}

// BeforeChange returns the RepoChange of a repository that is about to be changed.
func BeforeChange(repo *models.Repo) RepoChange {
	return RepoChange{repo.FullName(), repo.OwnerID(), repo.Description, repo.DefaultBranch, slices.Clone(repo.Topics)}
}

// Collaborator is the payload of CollaboratorSet and CollaboratorRemoved.
type Collaborator struct {
	UserID int64       `json:"user_id"`
	Role   models.Role `json:"role,omitempty"`
}

// OnRepo returns an event about a repository.
func OnRepo(kind outbox.Kind, repo *models.Repo, actorID int64) outbox.Event {
	return outbox.Event{Kind: kind, ActorID: actorID, OrgID: repo.OwnerOrgID, RepoID: repo.ID}
}

// PruneRepo is the job that deletes a repository's unreachable objects. Its payload is Prune.
const PruneRepo outbox.Kind = "repo.prune"

// Prune says why a repository is pruned.
type Prune struct {
	AfterPurge bool `json:"after_purge,omitempty"`
}

// ObjectsRemoved is signalled whenever git objects are deleted from any repository, so that each node drops them from its caches.
const ObjectsRemoved live.Topic = "objects-removed"
