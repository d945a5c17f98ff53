package gh

import (
	"forge/models"
	"forge/models/refs/protection"
	"forge/models/repos"
)

// Collaborator is a user who was given a role on a repository.
type Collaborator struct {
	Login string      `json:"login"`
	Role  models.Role `json:"role"`
}

func NewCollaborator(row models.Collaborator) Collaborator {
	return Collaborator{row.User.Login, row.Role}
}

// DeployKey is an SSH key with access to one repository.
type DeployKey struct {
	ID          int64  `json:"id"`
	Title       string `json:"title"`
	Key         string `json:"key"`
	Fingerprint string `json:"fingerprint"`
	ReadOnly    bool   `json:"readOnly"`
	Enabled     bool   `json:"enabled"`
	AddedBy     string `json:"addedBy"`
	CreatedAt   Time   `json:"createdAt"`
	LastUsedAt  Time   `json:"lastUsedAt"`
}

func NewDeployKey(key models.SSHKey) DeployKey {
	return DeployKey{
		ID: key.ID, Title: key.Title, Key: key.Key, Fingerprint: key.Fingerprint, ReadOnly: !key.CanPush, Enabled: !key.Orphaned(),
		AddedBy: key.AddedBy, CreatedAt: Time(key.CreatedAt), LastUsedAt: Time(key.LastUsedAt),
	}
}

// Protection is a rule that protects branches or tags.
type Protection struct {
	Pattern        string   `json:"pattern"`
	Target         string   `json:"target"`
	AllowForcePush bool     `json:"allowsForcePushes"`
	AllowDeletion  bool     `json:"allowsDeletions"`
	RequirePull    bool     `json:"requiresPullRequest"`
	Approvals      int      `json:"requiredApprovingReviewCount"`
	DismissStale   bool     `json:"dismissesStaleReviews"`
	Checks         []string `json:"requiredStatusCheckContexts"`
}

func NewProtection(r protection.Rule) Protection {
	return Protection{r.Pattern, r.Target(), r.AllowForcePush, r.AllowDeletion, r.RequirePull, r.Approvals, r.DismissStale, r.Checks}
}

// AllowedObject is a malformed Git object that a site administrator has allowed.
type AllowedObject struct {
	ID        string `json:"id"`
	CreatedAt Time   `json:"createdAt"`
}

func NewAllowedObject(object repos.AllowedObject) AllowedObject {
	return AllowedObject{string(object.ID), Time(object.CreatedAt)}
}
