package gh

import (
	"forge/models"
	"forge/models/orgs"
)

// OrgMember is a member of an organization.
type OrgMember struct {
	Login    string         `json:"login"`
	Name     string         `json:"name"`
	Role     models.OrgRole `json:"role"`
	IsHidden bool           `json:"isHidden"`
	JoinedAt Time           `json:"joinedAt"`
}

// NewOrgMember converts a member.
func NewOrgMember(m orgs.Member) OrgMember {
	return OrgMember{m.Login, m.Name, m.Role, m.Hidden, Time(m.JoinedAt)}
}

// Invitation is a pending invitation to an organization.
type Invitation struct {
	Organization string         `json:"organization"`
	Invitee      string         `json:"invitee"` // a user name or an address
	Role         models.OrgRole `json:"role"`
	Inviter      User           `json:"inviter"`
	CreatedAt    Time           `json:"createdAt"`
	ExpiresAt    Time           `json:"expiresAt"`
}

// NewInvitation converts an invitation.
func NewInvitation(row models.Invitation) Invitation {
	return Invitation{row.Org.Slug, row.To(), row.Role, NewUser(row.Inviter.Person()), Time(row.CreatedAt), Time(row.ExpiresAt)}
}

// JoinCode describes a join code, without the code itself.
type JoinCode struct {
	ID        int64          `json:"id"`
	Hint      string         `json:"hint"`
	Role      models.OrgRole `json:"role"`
	Uses      int            `json:"uses"`
	MaxUses   *int           `json:"maxUses"` // null if there is no limit
	CreatedAt Time           `json:"createdAt"`
	ExpiresAt Time           `json:"expiresAt"`
}

// NewJoinCode converts a join code.
func NewJoinCode(code models.JoinCode) JoinCode {
	shape := JoinCode{
		ID: code.ID, Hint: code.Hint, Role: code.Role, Uses: code.Uses, CreatedAt: Time(code.CreatedAt), ExpiresAt: Time(code.ExpiresAt),
	}
	if code.MaxUses > 0 {
		shape.MaxUses = &code.MaxUses
	}
	return shape
}
