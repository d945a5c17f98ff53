package purge

import (
	"context"
	"time"

	"forge/models/events"
)

// DropCaches frees this node's copies of the objects that any node deletes, until ctx ends.
// The copies are never served either way, since their keys change with each removal.
func (s *Service) DropCaches(ctx context.Context) {
	// The margin is for a removal that commits after a later one.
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
			continue // the next signal covers this one's time too
		}
		since = now
		s.code.DropCached(ids)
		for _, id := range ids {
			s.p.Git.Repo(id).DropCaches()
		}
	}
}
