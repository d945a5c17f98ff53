package purge

import (
	"context"
	"time"

	"forge/models/events"
)

// DropCaches evicts this node's cached objects of a repository whenever any node deletes objects from it, until ctx ends.
// This only frees memory: stale entries are never served, because cache keys change with each deletion.
func (s *Service) DropCaches(ctx context.Context) {
	// The margin catches a deletion whose transaction commits after that of a later one.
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
			continue // since is unchanged, so the next signal retries these too
		}
		since = now
		s.code.DropCached(ids)
		for _, id := range ids {
			s.p.Git.Repo(id).DropCaches()
		}
	}
}
