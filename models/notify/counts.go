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

// Counts is how much of an inbox its owner may see now, by repository and reason.
// Whatever shows or mails an inbox starts from it, so this is its one access check.
type Counts []Count

// Count is the size of a part of an inbox.
type Count struct {
	RepoID  int64  // 0 for what needs no access to a repository
	Repo    string // "owner/name"
	Reason  Reason
	Threads int
	Unread  int
}

// visibleCounts is the counts "c" of the user ?0 that they may see.
func visibleCounts() string {
	return ` FROM inbox_counts c LEFT JOIN LATERAL (
			SELECT owner.slug || '/' || r.name AS repo FROM repos r JOIN principals owner ON owner.id = r.owner_id
			WHERE r.id = c.repo_id AND ` + access.ReadableAlone("?0") + ` LIMIT 1
		) readable ON true WHERE c.user_id = (SELECT ?0::bigint) AND c.threads > 0 AND (c.repo_id = 0 OR repo IS NOT NULL)`
}

func readCounts(ctx context.Context, q db.Querier, userID int64) (Counts, error) {
	return db.Prepared[Count](ctx, q, `SELECT c.repo_id, repo, c.reason, c.threads, c.unread`+visibleCounts(), userID)
}

// HasUnread reports whether the actor's bell rings.
func (s *Service) HasUnread(ctx context.Context, actor access.Actor) (bool, error) {
	found, err := db.Prepared[int64](ctx, s.p.DB, `SELECT c.repo_id`+visibleCounts()+` AND c.unread > 0 LIMIT 1`, actor.ID())
	return len(found) > 0, err
}

// Sum adds up the parts in the filter's repository and with its reason.
func (counts Counts) Sum(filter Filter) (sum Count) {
	for _, count := range counts {
		if count.passes(filter) {
			sum.Threads, sum.Unread = sum.Threads+count.Threads, sum.Unread+count.Unread
		}
	}
	return sum
}

// ByRepo adds up each repository's parts, in the order of their names.
func (counts Counts) ByRepo() []Count {
	sums := map[int64]Count{}
	for _, count := range counts {
		sum := sums[count.RepoID]
		sums[count.RepoID] = Count{RepoID: count.RepoID, Repo: count.Repo, Threads: sum.Threads + count.Threads, Unread: sum.Unread + count.Unread}
	}
	delete(sums, 0)
	return slices.SortedFunc(maps.Values(sums), func(a, b Count) int { return strings.Compare(strings.ToLower(a.Repo), strings.ToLower(b.Repo)) })
}

func (counts Counts) within(filter Filter) Counts {
	return slices.DeleteFunc(slices.Clone(counts), func(count Count) bool { return !count.passes(filter) })
}

func (c Count) passes(filter Filter) bool {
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
