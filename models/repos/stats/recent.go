package stats

import (
	"context"
	"strconv"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/db"
	"forge/models/platform/paging"
)

// Recent returns the owner's most recently updated repositories with their Activity. The query is prepared, because the organization
// overview is requested often. The LIMIT is written into the SQL, because as a parameter it would make PostgreSQL replan each call.
func (s *Service) Recent(ctx context.Context, owner access.Owner, size int) (paging.List[models.Repo], map[int64]Activity, error) {
	type measuredRepo struct {
		models.Repo `bun:",extend"`

		WeeklyCommits []int `bun:",array"`
		MeasuredAt    time.Time
	}
	page := paging.Page{Size: size}
	rows, err := db.Prepared[*measuredRepo](ctx, s.p.DB, `SELECT `+models.RepoColumns+`, weekly_commits, measured_at FROM repos r `+models.RepoJoins+`
		LEFT JOIN repo_stats stats ON stats.repo_id = r.id WHERE r.owner_id = ?0 AND `+access.ReadableWithinOwner(owner, "?1")+`
		ORDER BY r.updated_at DESC, r.id DESC LIMIT `+strconv.FormatInt(page.QueryLimit(), 10), owner.ID(), owner.Actor.ID())
	repos, activity := make([]models.Repo, len(rows)), make(map[int64]Activity, len(rows))
	for i, found := range rows {
		repos[i] = found.Repo
		activity[found.ID] = (&row{WeeklyCommits: found.WeeklyCommits, MeasuredAt: found.MeasuredAt}).activity(time.Now())
	}
	return paging.NewList(repos, page), activity, err
}
