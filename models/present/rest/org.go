package rest

import (
	"cmp"

	"forge/models"
	"forge/models/access"
)

// Organization is an organization as lists and webhook payloads show it.
type Organization struct {
	Login       string  `json:"login"`
	ID          int64   `json:"id"`
	URL         string  `json:"url"`
	ReposURL    string  `json:"repos_url"`
	HooksURL    string  `json:"hooks_url"`
	MembersURL  string  `json:"members_url"`
	AvatarURL   string  `json:"avatar_url,omitzero"`
	Description *string `json:"description"`
}

func (b *Builder) Organization(org *models.Org) Organization {
	url := b.api + "/orgs/" + org.Slug
	return Organization{
		Login: org.Slug, ID: org.ID, URL: url, ReposURL: url + "/repos", HooksURL: url + "/hooks", MembersURL: url + "/members{/member}",
		AvatarURL: b.avatarURL(org.Avatar), Description: OrNull(org.Description),
	}
}

// FullOrganization is an organization with its profile.
type FullOrganization struct {
	Organization

	Name      string  `json:"name,omitzero"`
	Blog      *string `json:"blog"`
	Location  *string `json:"location"`
	HTMLURL   string  `json:"html_url"`
	Type      string  `json:"type"`
	CreatedAt Time    `json:"created_at"`

	// Only the organization's owners see these.
	BillingEmail           *string `json:"billing_email,omitzero"`
	MembersCanCreateRepos  *bool   `json:"members_can_create_repositories,omitzero"`
	MembersCanPublishRepos *bool   `json:"members_can_change_repo_visibility,omitzero"`
}

// FullOrganization converts an organization with only the fields that org.Actor may see.
func (b *Builder) FullOrganization(org access.Org) FullOrganization {
	full := FullOrganization{
		Organization: b.Organization(org.Org), Name: org.DisplayName, Blog: OrNull(org.Website), Location: OrNull(org.Location),
		HTMLURL: b.web + "/" + org.Slug, Type: "Organization", CreatedAt: At(org.CreatedAt),
	}
	if settings := org.VisibleSettings(); settings.BillingEmail != nil {
		full.BillingEmail, full.MembersCanCreateRepos = OrNull(*settings.BillingEmail), settings.MembersCanCreateRepos
		full.MembersCanPublishRepos = settings.MembersCanPublishRepos
	}
	return full
}

// TeamName holds the fields of a team that are shown wherever it is mentioned.
type TeamName struct {
	ID      int64  `json:"id,omitzero"` // omitted in a webhook payload for a deleted or renamed team
	Slug    string `json:"slug"`
	Name    string `json:"name,omitzero"`
	URL     string `json:"url"`
	HTMLURL string `json:"html_url"`
}

// WithName sets the display name, which defaults to the slug.
func (t TeamName) WithName(name string) TeamName {
	t.Name = cmp.Or(name, t.Slug)
	return t
}

// TeamName converts a team. org is its organization's name.
func (b *Builder) TeamName(org string, id int64, slug string) TeamName {
	return TeamName{ID: id, Slug: slug, URL: b.api + "/orgs/" + org + "/teams/" + slug, HTMLURL: b.web + "/" + org + "/teams/" + slug}
}
