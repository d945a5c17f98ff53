package models

import (
	"time"

	"github.com/uptrace/bun"
)

// Team is a group of an organization's members that holds roles on its repositories.
type Team struct {
	bun.BaseModel `bun:"table:teams,alias:team"`

	ID          int64 `bun:",pk,autoincrement"`
	OrgID       int64
	ParentID    int64 `bun:",nullzero"`
	Slug        string
	Name        string
	Description string
	Secret      bool
	CreatedAt   time.Time `bun:",nullzero,default:now()"`
}
