// Package stats measures repositories after a push: size, languages, licence and weekly commits.
package stats

import (
	"context"
	"time"

	"github.com/uptrace/bun"

	"forge/models"
	"forge/models/access"
	"forge/models/platform"
	"forge/models/platform/db"
)

// Weeks is how far back commits are counted.
const Weeks = 52

// Service measures, and reads what was measured.
type Service struct{ p *platform.Platform }

// New returns the service.
func New(p *platform.Platform) *Service { return &Service{p: p} }

type row struct {
	bun.BaseModel `bun:"table:repo_stats,alias:stats"`

	RepoID        int64 `bun:",pk"`
	CommitID      string
	Languages     []Language `bun:"type:jsonb"`
	WeeklyCommits []int      `bun:",array"`
	MeasuredAt    time.Time
}

// Activity is the commits on the default branch in each of the last weeks, ending with this one.
type Activity [Weeks]int

// Languages returns the languages of the default branch, largest first.
func (s *Service) Languages(ctx context.Context, repo access.Repo) ([]Language, error) {
	if repo.Language == "" {
		return nil, nil
	}
	rows, err := db.Prepared[row](ctx, s.p.DB, `SELECT languages FROM repo_stats WHERE repo_id = ?0`, repo.ID)
	if len(rows) == 0 {
		return nil, err
	}
	return rows[0].Languages, nil
}

// Activity returns the activity of the repositories of a list, by id. One that is not measured yet has none.
func (s *Service) Activity(ctx context.Context, listed []models.Repo) (map[int64]Activity, error) {
	ids := make([]int64, len(listed))
	for i := range listed {
		ids[i] = listed[i].ID
	}
	rows, err := db.Prepared[row](ctx, s.p.DB, `SELECT repo_id, weekly_commits, measured_at FROM repo_stats WHERE repo_id = ANY ((SELECT ?0::bigint[])::bigint[])`, ids)
	activity := make(map[int64]Activity, len(rows))
	for _, row := range rows {
		activity[row.RepoID] = row.activity(time.Now())
	}
	return activity, err
}

// activity moves the stored weeks back by those that have passed since, which had no push.
func (r *row) activity(now time.Time) (activity Activity) {
	passed := max(week(now)-week(r.MeasuredAt), 0)
	copy(activity[:], r.WeeklyCommits[min(passed, len(r.WeeklyCommits)):])
	return activity
}

// week numbers the weeks, which start on Monday in UTC. The epoch was a Thursday.
func week(t time.Time) int {
	const day = 24 * 60 * 60
	return int((t.Unix() + 3*day) / (7 * day))
}
