// Package admission limits how much work a node runs concurrently.
//
// Each scarce resource is a Pool of slots. Anonymous and signed-in requests have separate concurrency limits, and
// one account may hold only a share of the slots. So neither anonymous traffic nor a single account can lock
// signed-in users out. Health checks and background jobs use no pool.
package admission

import (
	"context"
	"errors"
	"time"

	"forge/models"
)

const (
	// costlyWait is short because a refused page is cheap to request again.
	costlyWait = 3 * time.Second
	// requestWait is long enough for a burst of ordinary requests to drain.
	requestWait = 30 * time.Second
	// memoryWait is shorter than requestWait because the request holds its work slot while it waits for memory.
	memoryWait = 10 * time.Second

	// clientsAtLimit is how many accounts can be at their OPEN_REQUESTS limit at the same time.
	clientsAtLimit = 16
)

// Controller holds the concurrency limits of one node.
type Controller struct {
	open      *Pool // requests and commands in any state, including those waiting for their client
	streams   *Pool // server-sent event streams, which update pages open in a browser
	sessions  *Pool // SSH sessions, each of which can buffer 2 MiB of input
	working   *Pool // work slots: requests and commands that the server is actively processing
	large     *Pool // requests that hold more than smallBytes of memory
	huge      *Pool // requests that hold more than largeBytes of memory
	git       *Pool
	costly    timedPool
	downloads timedPool
	issues    lockQueues

	maxResponseBytes int
}

func New(limits models.Limits) *Controller {
	open := limits.OpenRequests
	return &Controller{
		// A request that waits for this pool still counts as an idle connection, so IdleConnections limits the queue.
		open: NewPool("requests", costlyWait,
			Capacity{Setting: "OPEN_REQUESTS", Slots: open * clientsAtLimit, PerClient: open},
			Capacity{Setting: "OPEN_REQUESTS", Slots: open * 2, PerClient: open, Reserve: open}),
		streams: NewPool("open pages", 0,
			Capacity{Setting: "OPEN_REQUESTS", Slots: open * clientsAtLimit, PerClient: open},
			Capacity{Setting: "OPEN_REQUESTS", Slots: open * 4, PerClient: open}),
		sessions: NewPool("SSH commands", requestWait, Capacity{Slots: 2048, PerClient: 32}, Capacity{Slots: 8, PerClient: 4}),
		working: NewPool("requests", requestWait,
			halfPerClient("REQUESTS", limits.Requests), halfPerClient("ANONYMOUS_REQUESTS", limits.AnonymousRequests)),
		large: NewPool("large answers", memoryWait, Capacity{Slots: 24, PerClient: 8}, Capacity{Slots: 8, PerClient: 4}),
		huge:  NewPool("very large answers", memoryWait, Capacity{Slots: 2, PerClient: 1}, Capacity{Slots: 1, PerClient: 1}),
		git: NewPool("pushes and fetches", seconds(limits.GitQueueSeconds),
			halfPerClient("GIT_PROCESSES", limits.GitProcesses), allPerClient("ANONYMOUS_GIT_PROCESSES", limits.AnonymousGitProcesses)),
		costly: timedPool{
			NewPool("costly pages and searches", costlyWait,
				halfPerClient("COSTLY_READS", limits.CostlyReads), allPerClient("ANONYMOUS_COSTLY_READS", limits.AnonymousCostlyReads)),
			timeLimit{"COSTLY_READ_SECONDS", seconds(limits.CostlyReadSeconds)},
			timeLimit{"ANONYMOUS_COSTLY_READ_SECONDS", seconds(limits.AnonymousCostlyReadSeconds)},
		},
		downloads: timedPool{
			NewPool("downloads", costlyWait,
				halfPerClient("DOWNLOADS", limits.Downloads), allPerClient("ANONYMOUS_DOWNLOADS", limits.AnonymousDownloads)),
			timeLimit{"DOWNLOAD_SECONDS", seconds(limits.DownloadSeconds)},
			timeLimit{"ANONYMOUS_DOWNLOAD_SECONDS", seconds(limits.AnonymousDownloadSeconds)},
		},
		issues:           lockQueues{queues: map[int64]*lockQueue{}},
		maxResponseBytes: limits.AnswerBytes,
	}
}

// halfPerClient returns a capacity of which one client may hold half.
func halfPerClient(limit string, slots int) Capacity {
	return Capacity{Setting: limit, Slots: slots, PerClient: (slots + 1) / 2}
}

// allPerClient returns a capacity of which one client may hold every slot.
func allPerClient(limit string, slots int) Capacity {
	return Capacity{Setting: limit, Slots: slots, PerClient: slots}
}

func seconds(count int) time.Duration { return time.Duration(count) * time.Second }

// Costly runs an expensive read, such as a blame or a search, under the concurrency limit and timeout for such reads.
func (c *Controller) Costly(ctx context.Context, actor Caller, work func(context.Context) error) error {
	return c.costly.run(ctx, actor, work)
}

// Download runs work that sends an archive or a large file, under the concurrency limit and timeout for downloads.
func (c *Controller) Download(ctx context.Context, actor Caller, work func(context.Context) error) error {
	return c.downloads.run(ctx, actor, work)
}

// AcquireGitProcess waits for a slot to run git for one of the actor's pushes or fetches.
func (c *Controller) AcquireGitProcess(ctx context.Context, actor Caller) (release func(), err error) {
	return c.git.Acquire(ctx, clientOf(ctx, actor))
}

// AcquireSession waits for a slot for another SSH session of the client.
func (c *Controller) AcquireSession(ctx context.Context, client Client) (release func(), err error) {
	return c.sessions.Acquire(ctx, client)
}

// timedPool is a Pool whose work also has a timeout.
type timedPool struct {
	*Pool

	members, anonymous timeLimit
}

type timeLimit struct {
	name string // the name of the setting, for the error message
	time time.Duration
}

// holdsSlotKey marks a context whose work already holds a slot of the pool, so that nested work does not wait for another slot.
type holdsSlotKey struct{ pool *Pool }

func (p timedPool) run(ctx context.Context, actor Caller, work func(context.Context) error) error {
	if ctx.Value(holdsSlotKey{p.Pool}) != nil {
		return work(ctx)
	}
	client, limit := clientOf(ctx, actor), p.members
	if client.anonymous() {
		limit = p.anonymous
	}
	defer YieldWorkSlot(ctx)()
	release, err := p.Acquire(ctx, client)
	if err != nil {
		return err
	}
	defer release()
	limited, cancel := context.WithTimeout(context.WithValue(ctx, holdsSlotKey{p.Pool}, true), limit.time)
	defer cancel()
	err = work(limited)
	if err != nil && ctx.Err() == nil && errors.Is(limited.Err(), context.DeadlineExceeded) {
		return models.Unavailable("That took longer than the limit of %s (%s). Ask for less, or ask git in a clone.%s",
			limit.time, limit.name, client.signInHint())
	}
	return err
}
