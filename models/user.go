package models

import (
	"time"

	"github.com/uptrace/bun"
)

type User struct {
	bun.BaseModel `bun:"table:users,alias:u"`

	ID             int64 `bun:",pk,autoincrement"`
	Login          string
	Name           string
	Bio            string
	Website        string
	Location       string
	Email          string
	Avatar         string
	PasswordHash   string
	Admin          bool
	Sample         bool
	OrganizationID int64     `bun:",nullzero"`
	DefaultRepoID  int64     `bun:",nullzero"`
	CreatedAt      time.Time `bun:",nullzero,default:now()"`
	SuspendedAt    time.Time `bun:",nullzero"`
	DeletedAt      time.Time `bun:",nullzero"`
}

// UserColumns names the columns of a User in "users u", for prepared queries, which cannot use "*".
const UserColumns = `u.id, u.login, u.name, u.bio, u.website, u.location, u.email, u.avatar, u.password_hash, u.admin, u.sample,
	u.organization_id, u.default_repo_id, u.created_at, u.suspended_at, u.deleted_at`

// Suspended reports whether a site administrator has suspended the account.
func (u *User) Suspended() bool { return !u.SuspendedAt.IsZero() }

// Person returns the user's public identity, or the Ghost if the user is nil or deleted.
func (u *User) Person() Person {
	if u == nil || !u.DeletedAt.IsZero() {
		return Ghost()
	}
	return Person{ID: u.ID, Login: u.Login, Name: u.Name, Avatar: u.Avatar}
}

// Person is the public identity of a user: enough to show who did something.
type Person struct {
	ID     int64
	Login  string
	Name   string
	Avatar string
	// Imported marks a login from another site, which is unrelated to a local user of that name. ID is then 0.
	Imported bool
}

// Byline returns the login for use in a sentence. It marks an imported login, so that it is not mistaken for a local user.
func (p Person) Byline() string {
	if p.Imported {
		return p.Login + " (imported)"
	}
	return p.Login
}

// Ghost returns the Person that is shown in place of a deleted account.
func Ghost() Person { return Person{Login: "ghost"} }

type UserEmail struct {
	bun.BaseModel `bun:"table:user_emails,alias:ue"`

	UserID     int64     `bun:",pk"`
	Address    string    `bun:",pk"`
	VerifiedAt time.Time `bun:",nullzero"`
	ForCommits bool      // commits that Forge makes for the user carry this address instead of the no-reply one
	CreatedAt  time.Time `bun:",nullzero,default:now()"`
}
