package models

import (
	"strings"
	"time"

	"github.com/uptrace/bun"
)

type Org struct {
	bun.BaseModel `bun:"table:orgs,alias:o"`

	ID                     int64 `bun:",pk,autoincrement"`
	Slug                   string
	DisplayName            string
	Description            string
	Website                string
	Location               string
	Avatar                 string
	BillingEmail           string
	Plan                   string `bun:",nullzero,default:'free'"`
	MembersCanCreateRepos  bool
	MembersCanPublishRepos bool // members may make repositories public, or transfer them
	PinsSaved              bool
	CreatedAt              time.Time `bun:",nullzero,default:now()"`
	SuspendedAt            time.Time `bun:",nullzero"`
	DeletedAt              time.Time `bun:",nullzero"`
}

// OrgColumns names the columns of an Org in "orgs o", for prepared queries, which cannot use "*".
const OrgColumns = `o.id, o.slug, o.display_name, o.description, o.website, o.location, o.avatar, o.billing_email, o.plan,
	o.members_can_create_repos, o.members_can_publish_repos, o.pins_saved, o.created_at, o.suspended_at, o.deleted_at`

// Suspended reports whether an administrator has made the organization read-only.
func (o *Org) Suspended() bool { return !o.SuspendedAt.IsZero() }

// OrgRole is a user's role in an organization. It is empty for a user who is not a member.
type OrgRole string

const (
	OrgOwner  OrgRole = "owner"
	OrgMember OrgRole = "member"
)

// ParseOrgRole reads a role as people type it. Empty means member, and GitHub's "admin" means owner.
func ParseOrgRole(typed string) (OrgRole, error) {
	switch strings.ToLower(strings.TrimSpace(typed)) {
	case "", string(OrgMember):
		return OrgMember, nil
	case string(OrgOwner), "admin":
		return OrgOwner, nil
	}
	return "", Invalid("%.40q is not a role in an organization. Use member or owner.", typed).On("role")
}

// Membership puts a user in an organization.
type Membership struct {
	bun.BaseModel `bun:"table:org_members,alias:m"`

	OrgID     int64 `bun:",pk"`
	UserID    int64 `bun:",pk"`
	Role      OrgRole
	Hidden    bool
	CreatedAt time.Time `bun:",nullzero,default:now()"`
}
