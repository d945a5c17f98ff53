package models

import (
	"time"

	"github.com/uptrace/bun"
)

// Milestone groups the issues that are to be done together.
type Milestone struct {
	bun.BaseModel `bun:"table:milestones,alias:ms"`
	IssueCounts

	ID          int64 `bun:",pk,autoincrement"`
	RepoID      int64
	Title       string
	Description string
	DueOn       time.Time `bun:",nullzero"` // midnight UTC of a day that is the same in every time zone
	State       State
	CreatedAt   time.Time `bun:",nullzero,default:now()"`
	UpdatedAt   time.Time `bun:",nullzero,default:now()"`
	ClosedAt    time.Time `bun:",nullzero"`
}

// Percent returns how much of the milestone is closed, rounded down so that 100 means all.
func (m *Milestone) Percent() int {
	return 100 * m.ClosedCount() / max(m.OpenCount()+m.ClosedCount(), 1)
}

// Overdue reports whether the milestone is open though its day has ended in every time zone.
func (m *Milestone) Overdue(now time.Time) bool {
	const endsLast = (24 + 12) * time.Hour
	return m.State == Open && !m.DueOn.IsZero() && !now.Before(m.DueOn.Add(endsLast))
}
