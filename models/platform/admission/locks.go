package admission

import (
	"context"
	"sync"
	"time"

	"forge/models/platform/db"
)

const (
	// writersPerRepo is 2 so that while one transaction holds the lock, the next is already waiting in PostgreSQL and
	// starts without a gap.
	writersPerRepo = 2
	// lockWait is the timeout for waiting in the queue. It exceeds the time needed to process the commits of the largest push.
	lockWait = 5 * time.Minute
)

// ChangeIssues runs a transaction that will lock the repository's issues. While a long transaction holds that
// lock, most waiting transactions queue here, in memory, instead of each occupying a database connection.
func (c *Controller) ChangeIssues(ctx context.Context, database *db.DB, repoID int64, actor Caller,
	change func(context.Context, *db.Tx) error) error {
	queue := c.issues.join(repoID)
	defer c.issues.leave(repoID)
	// The queue already limits these transactions, so free the work slot for requests to other repositories.
	defer YieldWorkSlot(ctx)()
	release, err := queue.Acquire(ctx, clientOf(ctx, actor))
	if err != nil {
		return err
	}
	defer release()
	return database.InTx(ctx, change)
}

// lockQueues holds one pool for each repository whose issues are being changed.
type lockQueues struct {
	mu     sync.Mutex
	queues map[int64]*lockQueue
}

type lockQueue struct {
	*Pool

	users int
}

func (q *lockQueues) join(repoID int64) *Pool {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.queues[repoID] == nil {
		writers := allPerClient("", writersPerRepo)
		q.queues[repoID] = &lockQueue{Pool: NewPool("changes to this repository's issues", lockWait, writers, writers)}
	}
	q.queues[repoID].users++
	return q.queues[repoID].Pool
}

func (q *lockQueues) leave(repoID int64) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.queues[repoID].users--
	if q.queues[repoID].users == 0 {
		delete(q.queues, repoID)
	}
}
