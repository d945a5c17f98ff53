package events

import "forge/models"

// What happens to a repository.
const (
	RepoCreated         Kind = "repo.created"
	RepoPurged          Kind = "repo.purged"
	CollaboratorSet     Kind = "repo.collaborator_set"     // with a Collaborator
	CollaboratorRemoved Kind = "repo.collaborator_removed" // with a Collaborator
)

// Collaborator says whose grant changed.
type Collaborator struct {
	UserID int64       `json:"user_id"`
	Role   models.Role `json:"role,omitempty"`
}

// OnRepo returns an event about a repository.
func OnRepo(kind Kind, repo *models.Repo, actorID int64) Event {
	return Event{Kind: kind, ActorID: actorID, OrgID: repo.OwnerOrgID, RepoID: repo.ID}
}
