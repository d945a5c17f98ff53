package models

import (
	"time"

	"github.com/uptrace/bun"
)

// InvitationState says how an invitation was answered. An invitation that expires stays pending.
type InvitationState string

const (
	InvitationPending  InvitationState = "pending"
	InvitationAccepted InvitationState = "accepted"
	InvitationDeclined InvitationState = "declined"
	InvitationRevoked  InvitationState = "revoked"
)

const InvitationDays = 7

// Invitation asks a user, or the owner of a mail address, to join an organization.
type Invitation struct {
	bun.BaseModel `bun:"table:org_invitations,alias:inv"`

	ID        int64 `bun:",pk,autoincrement"`
	OrgID     int64
	TokenHash []byte
	InviteeID int64  `bun:",nullzero"`
	Email     string `bun:",nullzero"`
	Role      OrgRole
	InviterID int64           `bun:",nullzero"`
	State     InvitationState `bun:",nullzero,default:'pending'"`
	CreatedAt time.Time       `bun:",nullzero,default:now()"`
	ExpiresAt time.Time
	// Redundant is true if the invitee is a member already, or has answered another invitation from the organization. It is
	// never shown to the organization's owners, because it would reveal which user has the invited email address.
	Redundant bool

	Org     *Org  `bun:"rel:belongs-to,join:org_id=id"`
	Invitee *User `bun:"rel:belongs-to,join:invitee_id=id"`
	Inviter *User `bun:"rel:belongs-to,join:inviter_id=id"`
}

// To returns the user name or the address that was invited.
func (i *Invitation) To() string {
	if i.InviteeID != 0 {
		return i.Invitee.Login
	}
	return i.Email
}

// JoinCode lets people sign up into an organization.
type JoinCode struct {
	bun.BaseModel `bun:"table:join_codes,alias:jc"`

	ID        int64 `bun:",pk,autoincrement"`
	OrgID     int64
	Hash      []byte
	Hint      string
	Role      OrgRole
	MaxUses   int `bun:",nullzero"` // zero: any number
	Uses      int
	CreatorID int64     `bun:",nullzero"`
	CreatedAt time.Time `bun:",nullzero,default:now()"`
	ExpiresAt time.Time `bun:",nullzero"` // zero: never
	RevokedAt time.Time `bun:",nullzero"`
}

func (c *JoinCode) Expired() bool { return !c.ExpiresAt.IsZero() && c.ExpiresAt.Before(time.Now()) }

func (c *JoinCode) UsedUp() bool { return c.MaxUses > 0 && c.Uses >= c.MaxUses }
