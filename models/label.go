package models

import (
	"time"

	"github.com/uptrace/bun"
)

// Label is a named, coloured tag for a repository's issues and pull requests.
type Label struct {
	bun.BaseModel `bun:"table:labels,alias:l"`
	IssueCounts

	ID          int64 `bun:",pk,autoincrement"`
	RepoID      int64
	Name        string
	Color       string // six lower-case hex digits
	Description string
	CreatedAt   time.Time `bun:",nullzero,default:now()"`
}
