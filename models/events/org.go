package events

import "forge/models"

// What happens to an organization. Each carries an OrgChange.
const (
	OrgCreated        Kind = "org.created"
	OrgUpdated        Kind = "org.updated"
	OrgRenamed        Kind = "org.renamed"
	OrgSuspended      Kind = "org.suspended"
	OrgUnsuspended    Kind = "org.unsuspended"
	OrgDeleted        Kind = "org.deleted"
	OrgRestored       Kind = "org.restored"
	MemberInvited     Kind = "org.member_invited"
	MemberAdded       Kind = "org.member_added"
	MemberRoleChanged Kind = "org.member_role_changed"
	MemberRemoved     Kind = "org.member_removed"
)

// What only the audit log records.
const (
	InvitationRevoked Kind = "org.invitation_revoked"
	JoinCodeCreated   Kind = "org.join_code_created"
	JoinCodeRevoked   Kind = "org.join_code_revoked"
	TeamCreated       Kind = "team.created"
	TeamUpdated       Kind = "team.updated"
	TeamDeleted       Kind = "team.deleted"
	TeamMemberSet     Kind = "team.member_set"
	TeamMemberRemoved Kind = "team.member_removed"
	TeamGranted       Kind = "team.granted"
	TeamRevoked       Kind = "team.revoked"
)

// OrgChange says whom a change concerns. Without a UserID that is every member.
type OrgChange struct {
	Slug     string         `json:"slug"`
	UserID   int64          `json:"user_id,omitempty"`
	Role     models.OrgRole `json:"role,omitempty"`
	MailHeld bool           `json:"mail_held,omitempty"` // an invitation's own mail was not sent, for the hourly limit
}
