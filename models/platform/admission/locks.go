package admission

import (
	"context"
	"sync"
	"time"

	"forge/models/platform/db"
)

const (
	// writersPerRepo lets one transaction wait in PostgreSQL while another has the lock, so that no time is lost between them.
	writersPerRepo = 2
	// lockWait outlasts the reading of the largest push.
	lockWait = 5 * time.Minute
)

// ChangeIssues runs a transaction that will take the lock on the repository's issues. While a long
// transaction has that lock, all but a few of those who want it wait here, with no database connection.
func (c *Control) ChangeIssues(ctx context.Context, database *db.DB, repoID int64, actor Caller,
	change func(context.Context, *db.Tx) error) error {
	queue := c.issues.join(repoID)
	defer c.issues.leave(repoID)
	// The queue bounds these transactions, so they need no working slot, which other repositories' requests could use.
	defer Pause(ctx)()
	release, err := queue.Acquire(ctx, clientOf(ctx, actor))
	if err != nil {
		return err
	}
	defer release()
	return database.InTx(ctx, change)
}

// lockQueues has a pool for each repository whose issues someone is changing.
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
		writers := unshared("", writersPerRepo)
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
