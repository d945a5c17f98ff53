package rest

import "forge/models"

// User is a user or, as the owner of a repository, an organization.
type User struct {
	Login     string `json:"login"`
	ID        int64  `json:"id,omitzero"` // omitted for a deleted account or an imported login
	AvatarURL string `json:"avatar_url,omitzero"`
	URL       string `json:"url,omitzero"`
	HTMLURL   string `json:"html_url,omitzero"`
	Type      string `json:"type"`
}

// User converts a user. An imported login has the type "Mannequin", as on GitHub, and links to no account.
func (b *Builder) User(person models.Person) User {
	switch {
	case person.Imported:
		return User{Login: person.Login, Type: "Mannequin"}
	case person.ID == 0:
		return User{Login: person.Login, Type: "User"}
	}
	return User{
		Login: person.Login, ID: person.ID, AvatarURL: b.avatarURL(person.Avatar),
		URL: b.api + "/users/" + person.Login, HTMLURL: b.web + "/" + person.Login, Type: "User",
	}
}

// OrgAsUser converts an organization for a field that can hold a user or an organization.
func (b *Builder) OrgAsUser(org *models.Org) User {
	user := b.User(models.Person{ID: org.ID, Login: org.Slug, Avatar: org.Avatar})
	user.Type = "Organization"
	return user
}

func (b *Builder) avatarURL(key string) string {
	if key == "" {
		return ""
	}
	return b.web + "/avatars/" + key
}

// Profile is the public profile of a user or an organization.
type Profile struct {
	User

	ReposURL  string  `json:"repos_url"`
	Name      *string `json:"name"`
	Blog      *string `json:"blog"`
	Location  *string `json:"location"`
	Bio       *string `json:"bio"`
	CreatedAt Time    `json:"created_at"`

	// Only the user themselves sees these.
	Email     *string `json:"email"`
	SiteAdmin *bool   `json:"site_admin,omitzero"`
}

// Profile converts a user as anyone may see them.
func (b *Builder) Profile(user *models.User) Profile {
	return Profile{
		User: b.User(user.Person()), ReposURL: b.api + "/users/" + user.Login + "/repos", CreatedAt: At(user.CreatedAt),
		Name: OrNull(user.Name), Blog: OrNull(user.Website), Location: OrNull(user.Location), Bio: OrNull(user.Bio),
	}
}

// OwnProfile is Profile with the private fields.
func (b *Builder) OwnProfile(user *models.User) Profile {
	profile := b.Profile(user)
	profile.Email, profile.SiteAdmin = OrNull(user.Email), &user.Admin
	return profile
}

// OrgProfile converts an organization that was requested under /users.
func (b *Builder) OrgProfile(org *models.Org) Profile {
	return Profile{
		User: b.OrgAsUser(org), ReposURL: b.api + "/users/" + org.Slug + "/repos", CreatedAt: At(org.CreatedAt),
		Name: OrNull(org.DisplayName), Blog: OrNull(org.Website), Location: OrNull(org.Location), Bio: OrNull(org.Description),
	}
}
