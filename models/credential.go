package models

import (
	"strings"
	"time"

	"github.com/uptrace/bun"
)

// Scope limits what a credential may do, whatever roles its user has.
type Scope string

// Each scope includes those before it.
const (
	ScopeRead  Scope = "read"
	ScopeWrite Scope = "write"
	ScopeAdmin Scope = "admin"
)

func ParseScope(typed string) (Scope, error) {
	scope := Scope(strings.ToLower(strings.TrimSpace(typed)))
	if scope != ScopeRead && scope != ScopeWrite && scope != ScopeAdmin {
		return "", Invalid("%q is not a scope. Use read, write or admin.", typed).On("scope")
	}
	return scope, nil
}

func (s Scope) Includes(other Scope) bool {
	return other == ScopeRead || s == other || s == ScopeAdmin
}

// SSHKey is a user's public key, or a deploy key of one repository.
type SSHKey struct {
	bun.BaseModel `bun:"table:ssh_keys,alias:k"`

	ID          int64 `bun:",pk,autoincrement"`
	UserID      int64 `bun:",nullzero"`
	RepoID      int64 `bun:",nullzero"`
	CanPush     bool
	Title       string
	Fingerprint string
	Key         string
	CreatedAt   time.Time `bun:",nullzero,default:now()"`
	LastUsedAt  time.Time `bun:",nullzero"`

	// These are for deploy keys only.
	AddedByID  int64     `bun:",nullzero"` // the user who added the key, or who last took responsibility for it
	AddedBy    string    `bun:",scanonly"` // that user's login; only WithAddedBy fills it
	OrphanedAt time.Time `bun:",nullzero"`
}

// SSHKeyColumns names the columns of an SSHKey in "ssh_keys k", for prepared queries, which cannot use "*".
const SSHKeyColumns = `k.id, k.user_id, k.repo_id, k.can_push, k.title, k.fingerprint, k.key, k.created_at, k.last_used_at,
	k.added_by_id, k.orphaned_at`

// Orphaned reports whether a deploy key is switched off because the user who added it lost admin access.
func (k *SSHKey) Orphaned() bool { return !k.OrphanedAt.IsZero() }

// WithAddedBy makes a query for deploy keys or webhooks fill their AddedBy field.
func WithAddedBy(query *bun.SelectQuery) *bun.SelectQuery {
	return query.ColumnExpr("?TableColumns").
		ColumnExpr("coalesce((SELECT slug FROM principals WHERE id = added_by_id), ?) AS added_by", Ghost().Login)
}

// Token is an access token. Only its hash is stored.
type Token struct {
	bun.BaseModel `bun:"table:tokens,alias:t"`

	ID         int64 `bun:",pk,autoincrement"`
	UserID     int64
	Name       string
	Hash       []byte
	Scope      Scope
	CreatedAt  time.Time `bun:",nullzero,default:now()"`
	ExpiresAt  time.Time `bun:",nullzero"` // zero: never
	LastUsedAt time.Time `bun:",nullzero"`
}

// Session is a signed-in browser.
type Session struct {
	bun.BaseModel `bun:"table:sessions,alias:s"`

	ID         int64 `bun:",pk,autoincrement"`
	UserID     int64
	Hash       []byte
	UserAgent  string
	Address    string
	CreatedAt  time.Time `bun:",nullzero,default:now()"`
	ExpiresAt  time.Time
	LastUsedAt time.Time `bun:",nullzero"`
}

// Ticket is a single-use secret, such as the one in a sign-in link. Only its hash is stored.
type Ticket struct {
	bun.BaseModel `bun:"table:tickets,alias:ticket"`

	Hash      []byte `bun:",pk"`
	Purpose   string
	UserID    int64 `bun:",nullzero"`
	Subject   string
	ExpiresAt time.Time `bun:",nullzero"` // zero: never
}
