package gh

import (
	"forge/models"
	"forge/models/access"
	"forge/models/audit"
	"forge/models/orgs"
	"forge/models/platform/urls"
)

type Org struct {
	Login       string         `json:"login"`
	Name        string         `json:"name"`
	Description string         `json:"description"`
	WebsiteURL  string         `json:"websiteUrl"`
	Location    string         `json:"location"`
	Role        models.OrgRole `json:"role"` // the viewer's role
	IsHome      bool           `json:"isHome"`
	IsSuspended bool           `json:"isSuspended"`
	URL         string         `json:"url"`
	CreatedAt   Time           `json:"createdAt"`
}

func NewOrg(site urls.Site, viewer *models.User, org access.Org) Org {
	return Org{
		Login: org.Slug, Name: org.DisplayName, Description: org.Description, WebsiteURL: org.Website, Location: org.Location,
		Role: org.Role(), IsHome: org.ID == viewer.OrganizationID, IsSuspended: org.Suspended(),
		URL: site.URL("/" + org.Slug), CreatedAt: Time(org.CreatedAt),
	}
}

// OrgDetail is a single organization, with its settings and counts.
type OrgDetail struct {
	Org

	BillingEmail                  *string `json:"billingEmail"`                  // null unless the viewer is an owner
	MembersCanCreateRepositories  *bool   `json:"membersCanCreateRepositories"`  // null for outsiders
	MembersCanPublishRepositories *bool   `json:"membersCanPublishRepositories"` // null for outsiders
	Repositories                  Count   `json:"repositories"`
	Members                       Count   `json:"members"`
	Teams                         Count   `json:"teams"`
	Languages                     []Name  `json:"languages"`
	Topics                        []Name  `json:"topics"`
}

type PinnedRepo struct {
	Name          string `json:"name"`
	NameWithOwner string `json:"nameWithOwner"`
	Description   string `json:"description"`
}

func NewPinnedRepo(repo models.Repo) PinnedRepo {
	return PinnedRepo{repo.Name, repo.FullName(), repo.Description}
}

type AuditEntry struct {
	ID           int64  `json:"id"`
	Action       string `json:"action"`
	Actor        User   `json:"actor"`
	Impersonator *User  `json:"impersonator"`
	Summary      string `json:"summary"`
	CreatedAt    Time   `json:"createdAt"`
}

func NewAuditEntry(entry audit.Entry) AuditEntry {
	shape := AuditEntry{
		ID: entry.ID, Action: string(entry.Action), Actor: User{Login: entry.Actor}, Summary: entry.Summary, CreatedAt: Time(entry.CreatedAt),
	}
	if entry.Impersonator != "" {
		shape.Impersonator = &User{Login: entry.Impersonator}
	}
	return shape
}

type OrgMember struct {
	Login    string         `json:"login"`
	Name     string         `json:"name"`
	Role     models.OrgRole `json:"role"`
	IsHidden bool           `json:"isHidden"`
	JoinedAt Time           `json:"joinedAt"`
}

func NewOrgMember(m orgs.Member) OrgMember {
	return OrgMember{m.Login, m.Name, m.Role, m.Hidden, Time(m.JoinedAt)}
}

type Invitation struct {
	Organization string         `json:"organization"`
	Invitee      string         `json:"invitee"` // a user name or an address
	Role         models.OrgRole `json:"role"`
	Inviter      User           `json:"inviter"`
	CreatedAt    Time           `json:"createdAt"`
	ExpiresAt    Time           `json:"expiresAt"`
}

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

func NewJoinCode(code models.JoinCode) JoinCode {
	shape := JoinCode{
		ID: code.ID, Hint: code.Hint, Role: code.Role, Uses: code.Uses, CreatedAt: Time(code.CreatedAt), ExpiresAt: Time(code.ExpiresAt),
	}
	if code.MaxUses > 0 {
		shape.MaxUses = &code.MaxUses
	}
	return shape
}
