package notify

import (
	"context"
	"maps"
	"slices"
	"strings"

	"forge/models/access"
	"forge/models/platform/collect"
	"forge/models/platform/db"
)

// Counts holds the size of a user's inbox by repository and reason, for the repositories that the user can read now.
// All code that shows or mails notifications is limited to these repositories, so loading Counts is the inbox's access check.
// Triggers maintain the numbers in the inbox_counts table.
type Counts []Count

// Count is the number of notifications for one repository and reason.
type Count struct {
	RepoID  int64  // 0 for notifications that need no access to a repository
	Repo    string // "owner/name"
	Reason  Reason
	Threads int
	Unread  int
}

// visibleCounts returns the FROM and WHERE clauses for the rows "c" of inbox_counts that the user ?0 may see.
func visibleCounts() string {
	return ` FROM inbox_counts c LEFT JOIN LATERAL (
			SELECT owner.slug || '/' || r.name AS repo FROM repos r JOIN principals owner ON owner.id = r.owner_id
			WHERE r.id = c.repo_id AND ` + access.ReadablePerRow("?0") + ` LIMIT 1
		) readable ON true WHERE c.user_id = (SELECT ?0::bigint) AND c.threads > 0 AND (c.repo_id = 0 OR repo IS NOT NULL)`
}

func readCounts(ctx context.Context, q db.Querier, userID int64) (Counts, error) {
	return db.Prepared[Count](ctx, q, `SELECT c.repo_id, repo, c.reason, c.threads, c.unread`+visibleCounts(), userID)
}

// HasUnread reports whether the actor has any unread notification. Every page calls it, for the bell icon.
func (s *Service) HasUnread(ctx context.Context, actor access.Actor) (bool, error) {
	found, err := db.Prepared[int64](ctx, s.p.DB, `SELECT c.repo_id`+visibleCounts()+` AND c.unread > 0 LIMIT 1`, actor.ID())
	return len(found) > 0, err
}

// Sum adds up the counts that match the filter's repository and reason.
func (counts Counts) Sum(filter Filter) (sum Count) {
	for _, count := range counts {
		if count.matches(filter) {
			sum.Threads, sum.Unread = sum.Threads+count.Threads, sum.Unread+count.Unread
		}
	}
	return sum
}

// ByRepo returns one total per repository, sorted by name.
func (counts Counts) ByRepo() []Count {
	sums := map[int64]Count{}
	for _, count := range counts {
		sum := sums[count.RepoID]
		sum.RepoID, sum.Repo = count.RepoID, count.Repo
		sum.Threads, sum.Unread = sum.Threads+count.Threads, sum.Unread+count.Unread
		sums[count.RepoID] = sum
	}
	delete(sums, 0)
	return slices.SortedFunc(maps.Values(sums), func(a, b Count) int {
		return strings.Compare(strings.ToLower(a.Repo), strings.ToLower(b.Repo))
	})
}

func (counts Counts) matching(filter Filter) Counts {
	return slices.DeleteFunc(slices.Clone(counts), func(count Count) bool { return !count.matches(filter) })
}

func (c Count) matches(filter Filter) bool {
	return (filter.Reason == "" || filter.Reason == c.Reason) && (filter.Repo == "" || strings.EqualFold(filter.Repo, c.Repo))
}

func (counts Counts) repoIDs() []int64 {
	return collect.Map(counts, func(count Count) int64 { return count.RepoID })
}

func (counts Counts) repoNames() map[int64]string {
	names := make(map[int64]string, len(counts))
	for _, count := range counts {
		names[count.RepoID] = count.Repo
	}
	return names
}
