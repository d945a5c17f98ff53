package models

import (
	"time"

	"github.com/uptrace/bun"
)

// Milestone groups issues and pull requests that are due together.
type Milestone struct {
	bun.BaseModel `bun:"table:milestones,alias:ms"`
	IssueCounts

	ID          int64 `bun:",pk,autoincrement"`
	RepoID      int64
	Title       string
	Description string
	DueOn       time.Time `bun:",nullzero"` // a calendar day, stored as midnight UTC
	State       State
	CreatedAt   time.Time `bun:",nullzero,default:now()"`
	UpdatedAt   time.Time `bun:",nullzero,default:now()"`
	ClosedAt    time.Time `bun:",nullzero"`
}

// Percent returns the share of closed issues and pull requests. It rounds down, so 100 means that all are closed.
func (m *Milestone) Percent() int {
	return 100 * m.ClosedCount() / max(m.OpenCount()+m.ClosedCount(), 1)
}

// Overdue reports whether the milestone is still open after its due date has ended in every time zone.
func (m *Milestone) Overdue(now time.Time) bool {
	const endsLast = (24 + 12) * time.Hour
	return m.State == Open && !m.DueOn.IsZero() && !now.Before(m.DueOn.Add(endsLast))
}
