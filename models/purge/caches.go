package purge

import (
	"context"
	"time"

	"forge/models/events"
)

// DropCaches runs until ctx ends. Whenever any node deletes objects from a repository, it clears this node's caches for that
// repository. This only frees memory: stale entries are never served, because cache keys change with each deletion.
func (s *Service) DropCaches(ctx context.Context) {
	// Look back by this margin, because deletions can commit in a different order than their removed_at timestamps.
	const margin = time.Minute
	listener := s.p.Live.Listen(events.ObjectsRemoved)
	defer listener.Close()
	for since := time.Now(); ; {
		select {
		case <-listener.Ready():
			listener.Take()
		case <-ctx.Done():
			return
		}
		var ids []int64
		now := time.Now()
		if err := s.p.DB.NewRaw(`SELECT repo_id FROM repo_pruning WHERE removed_at > ?`, since.Add(-margin)).Scan(ctx, &ids); err != nil {
			continue // since is unchanged, so the next signal's query covers these deletions too
		}
		since = now
		s.code.DropCached(ids)
		for _, id := range ids {
			s.p.Git.Repo(id).DropCaches()
		}
	}
}
