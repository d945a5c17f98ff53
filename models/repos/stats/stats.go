// Package stats measures repositories after a push: size, languages, licence and weekly commits.
package stats

import (
	"context"
	"time"

	"github.com/uptrace/bun"
	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/access"
	"forge/models/platform"
	"forge/models/platform/collect"
	"forge/models/platform/db"
)

// Weeks is how far back commits are counted.
const Weeks = 52

type Service struct{ p *platform.Platform }

func New(p *platform.Platform) *Service { return &Service{p: p} }

type row struct {
	bun.BaseModel `bun:"table:repo_stats,alias:stats"`

	RepoID        int64 `bun:",pk"`
	CommitID      string
	Languages     []Language `bun:"type:jsonb"`
	WeeklyCommits []int      `bun:",array"`
	MeasuredAt    time.Time
}

// Activity is the number of commits on the default branch per week, ending with the current week.
type Activity [Weeks]int

// Languages returns the languages of the default branch, largest first.
func (s *Service) Languages(ctx context.Context, repo access.Repo) ([]Language, error) {
	if repo.Language == "" {
		return nil, nil
	}
	stats, err := db.PreparedOne[row](ctx, s.p.DB, `SELECT languages FROM repo_stats WHERE repo_id = ?0`, repo.ID)
	if err != nil {
		return nil, ignoreMissing(err)
	}
	return stats.Languages, nil
}

// Activity returns the activity of the listed repositories, by id. It omits repositories that have not been measured yet.
func (s *Service) Activity(ctx context.Context, listed []models.Repo) (map[int64]Activity, error) {
	ids := collect.Map(listed, func(repo models.Repo) int64 { return repo.ID })
	var rows []row
	err := s.p.DB.NewSelect().Model(&rows).Column("repo_id", "weekly_commits", "measured_at").
		Where("repo_id = ANY (?)", pgdialect.Array(ids)).Scan(ctx)
	activity := make(map[int64]Activity, len(rows))
	for _, row := range rows {
		activity[row.RepoID] = row.activity(time.Now())
	}
	return activity, err
}

// activity shifts the stored counts by the weeks since the measurement. Those weeks had no push, so their counts are zero.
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
