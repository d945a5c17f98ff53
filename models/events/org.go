package events

import (
	"forge/models"
	"forge/models/platform/outbox"
)

// These are the events of an organization. Their payload is OrgChange.
const (
	OrgCreated        outbox.Kind = "org.created"
	OrgUpdated        outbox.Kind = "org.updated"
	OrgRenamed        outbox.Kind = "org.renamed"
	OrgSuspended      outbox.Kind = "org.suspended"
	OrgUnsuspended    outbox.Kind = "org.unsuspended"
	OrgDeleted        outbox.Kind = "org.deleted"
	OrgRestored       outbox.Kind = "org.restored"
	MemberInvited     outbox.Kind = "org.member_invited"
	MemberAdded       outbox.Kind = "org.member_added"
	MemberRoleChanged outbox.Kind = "org.member_role_changed"
	MemberRemoved     outbox.Kind = "org.member_removed"
)

// OrgChange says which user a change concerns. If UserID is 0, it concerns every member.
type OrgChange struct {
	Slug     string         `json:"slug"`
	UserID   int64          `json:"user_id,omitempty"`
	Role     models.OrgRole `json:"role,omitempty"`
	MailHeld bool           `json:"mail_held,omitempty"` // the invitation mail was not sent, because of the hourly limit
}

// CredentialsOrphaned says that deploy keys or webhooks were switched off, because the user who added them
// is no longer an administrator. Its payload is Orphans.
const CredentialsOrphaned outbox.Kind = "access.credentials_orphaned"

// Orphans counts the credentials that were switched off.
type Orphans struct {
	DeployKeys int `json:"orphaned_keys,omitempty"`
	Webhooks   int `json:"orphaned_webhooks,omitempty"`
}
