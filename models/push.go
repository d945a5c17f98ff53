package models

import (
	"time"

	"github.com/uptrace/bun"
)

// ObjectID is the id of a git object, in 40 lower-case hexadecimal digits.
type ObjectID string

// PushState says whether a push has been settled (its outcome and effects are stored), and whether it moved any ref.
type PushState string

const (
	PushReceived PushState = "received" // its refs may or may not have moved
	PushSettled  PushState = "settled"
	PushFailed   PushState = "failed" // none of its refs moved
)

// Push is the record of a change to a repository's refs. It is stored before they move: see package refs.
type Push struct {
	bun.BaseModel `bun:"table:pushes,alias:p"`

	ID            int64 `bun:",pk,autoincrement"`
	RepoID        int64
	PusherID      int64     `bun:",nullzero"`
	DeployKeyID   int64     `bun:",nullzero"`
	Writer        string    // the name of its git.Write, whose file lock shows whether the push is still running
	State         PushState `bun:",nullzero,default:'received'"`
	DefaultBranch string
	Requested     []byte     // in the form of git.FormatUpdates
	Moved         []byte     `bun:",nullzero,default:''"`
	Known         []ObjectID `bun:",array,nullzero,default:'{}'"` // branch tips before the push; emptied once the push's commits are read
	CreatedAt     time.Time  `bun:",nullzero,default:now()"`
	SettledAt     time.Time  `bun:",nullzero"`
}
