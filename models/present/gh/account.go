package gh

import (
	"strings"

	"forge/models"
)

// Viewer is the signed-in user's own account.
type Viewer struct {
	Login        string `json:"login"`
	Name         string `json:"name"`
	Email        string `json:"email"`
	Admin        bool   `json:"admin"`
	Organization string `json:"organization"`
}

// NewViewer converts a user. home is the name of their home organization.
func NewViewer(user *models.User, home string) Viewer {
	return Viewer{user.Login, user.Name, user.Email, user.Admin, home}
}

type Email struct {
	Email      string `json:"email"`
	Primary    bool   `json:"primary"`
	Verified   bool   `json:"verified"`
	ForCommits bool   `json:"forCommits"`
}

func NewEmail(user *models.User, email models.UserEmail) Email {
	return Email{email.Address, strings.EqualFold(email.Address, user.Email), !email.VerifiedAt.IsZero(), email.ForCommits}
}

type SSHKey struct {
	ID          int64  `json:"id"`
	Title       string `json:"title"`
	Fingerprint string `json:"fingerprint"`
	Key         string `json:"key"`
	CreatedAt   Time   `json:"createdAt"`
	LastUsedAt  Time   `json:"lastUsedAt"`
}

func NewSSHKey(key models.SSHKey) SSHKey {
	return SSHKey{key.ID, key.Title, key.Fingerprint, key.Key, Time(key.CreatedAt), Time(key.LastUsedAt)}
}

// Token describes an access token, without its secret.
type Token struct {
	ID         int64        `json:"id"`
	Name       string       `json:"name"`
	Scope      models.Scope `json:"scope"`
	CreatedAt  Time         `json:"createdAt"`
	ExpiresAt  Time         `json:"expiresAt"`
	LastUsedAt Time         `json:"lastUsedAt"`
}

func NewToken(token models.Token) Token {
	return Token{token.ID, token.Name, token.Scope, Time(token.CreatedAt), Time(token.ExpiresAt), Time(token.LastUsedAt)}
}
