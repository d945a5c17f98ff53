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

// These kinds appear only in the audit log.
const (
	InvitationRevoked outbox.Kind = "org.invitation_revoked"
	JoinCodeCreated   outbox.Kind = "org.join_code_created"
	JoinCodeRevoked   outbox.Kind = "org.join_code_revoked"
	TeamCreated       outbox.Kind = "team.created"
	TeamUpdated       outbox.Kind = "team.updated"
	TeamDeleted       outbox.Kind = "team.deleted"
	TeamMemberSet     outbox.Kind = "team.member_set"
	TeamMemberRemoved outbox.Kind = "team.member_removed"
	TeamGranted       outbox.Kind = "team.granted"
	TeamRevoked       outbox.Kind = "team.revoked"
)

// OrgChange says which user a change concerns. If UserID is 0, it concerns every member.
type OrgChange struct {
	Slug     string         `json:"slug"`
	UserID   int64          `json:"user_id,omitempty"`
	Role     models.OrgRole `json:"role,omitempty"`
	MailHeld bool           `json:"mail_held,omitempty"` // the invitation mail was not sent, because of the hourly limit
}
