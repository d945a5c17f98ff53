package events

import (
	"slices"

	"forge/models"
)

// What happens to a repository.
const (
	RepoCreated         Kind = "repo.created"
	MeasureRepo         Kind = "repo.measure"
	RepackRepo          Kind = "repo.repack"
	RepoPurged          Kind = "repo.purged"
	CollaboratorSet     Kind = "repo.collaborator_set"     // with a Collaborator
	CollaboratorRemoved Kind = "repo.collaborator_removed" // with a Collaborator
)

// What an administrator or a maintainer does to a repository. Each carries a RepoChange.
const (
	RepoEdited       Kind = "repo.edited"
	RepoPublicized   Kind = "repo.publicized"
	RepoPrivatized   Kind = "repo.privatized"
	RepoRenamed      Kind = "repo.renamed"
	RepoTransferred  Kind = "repo.transferred"
	RepoArchived     Kind = "repo.archived"
	RepoUnarchived   Kind = "repo.unarchived"
	RepoDeleted      Kind = "repo.deleted"
	RepoRestored     Kind = "repo.restored"
	DeployKeyAdded   Kind = "repo.deploy_key_added"
	DeployKeyRemoved Kind = "repo.deploy_key_removed"
)

// RepoChange is what the repository was before a change.
type RepoChange struct {
	FormerName    string `json:"former_name"` // "owner/name"
	FormerOwnerID int64  `json:"former_owner_id"`

	FormerDescription string   `json:"former_description,omitempty"`
	FormerBranch      string   `json:"former_branch,omitempty"` // the default one
	FormerTopics      []string `json:"former_topics,omitempty"`
}

// BeforeChange returns the RepoChange of a repository that is about to be changed.
func BeforeChange(repo *models.Repo) RepoChange {
	return RepoChange{repo.FullName(), repo.OwnerID(), repo.Description, repo.DefaultBranch, slices.Clone(repo.Topics)}
}

// Collaborator says whose grant changed.
type Collaborator struct {
	UserID int64       `json:"user_id"`
	Role   models.Role `json:"role,omitempty"`
}

// OnRepo returns an event about a repository.
func OnRepo(kind Kind, repo *models.Repo, actorID int64) Event {
	return Event{Kind: kind, ActorID: actorID, OrgID: repo.OwnerOrgID, RepoID: repo.ID}
}
