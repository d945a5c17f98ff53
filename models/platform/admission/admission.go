// Package admission decides how much work a node takes on at once, and whose.
//
// Each scarce resource is a Pool of slots. Anonymous visitors and signed-in people draw on separate
// slots, and one account may hold only a share of its kind. So neither a crowd of visitors nor one
// account can keep members out. Health checks and background jobs pass through no pool.
package admission

import (
	"context"
	"errors"
	"time"

	"forge/models"
)

const (
	// costlyWait is short, since a refused page is cheap to ask for again.
	costlyWait = 3 * time.Second
	// requestWait is long enough for a burst of ordinary requests to drain.
	requestWait = 30 * time.Second
	// memoryWait is shorter, since the request keeps its working slot meanwhile.
	memoryWait = 10 * time.Second

	// clientsAtLimit is how many accounts can each have OPEN_REQUESTS at once.
	clientsAtLimit = 16
)

// Control holds the pools of one node.
type Control struct {
	open      *Pool // requests and commands in any state, also those that wait for their client
	streams   *Pool // event streams of open pages
	sessions  *Pool // SSH sessions, each of which can buffer 2 MiB of input
	working   *Pool // requests and commands that are being worked on
	large     *Pool // those that hold more than smallBytes
	huge      *Pool // those that hold more than largeBytes
	git       *Pool
	costly    timedPool
	downloads timedPool
	issues    lockQueues

	answerBytes int
}

// New returns the pools that the limits describe.
func New(limits models.Limits) *Control {
	open := limits.OpenRequests
	return &Control{
		// Those who wait here count among the idle connections, which bounds them.
		open: NewPool("requests", costlyWait,
			Lane{Limit: "OPEN_REQUESTS", Slots: open * clientsAtLimit, Share: open},
			Lane{Limit: "OPEN_REQUESTS", Slots: open * 2, Share: open, Spare: open}),
		streams: NewPool("open pages", 0,
			Lane{Limit: "OPEN_REQUESTS", Slots: open * clientsAtLimit, Share: open},
			Lane{Limit: "OPEN_REQUESTS", Slots: open * 4, Share: open}),
		sessions: NewPool("SSH commands", requestWait, Lane{Slots: 2048, Share: 32}, Lane{Slots: 8, Share: 4}),
		working: NewPool("requests", requestWait,
			halved("REQUESTS", limits.Requests), halved("ANONYMOUS_REQUESTS", limits.AnonymousRequests)),
		large: NewPool("large answers", memoryWait, Lane{Slots: 24, Share: 8}, Lane{Slots: 8, Share: 4}),
		huge:  NewPool("very large answers", memoryWait, Lane{Slots: 2, Share: 1}, Lane{Slots: 1, Share: 1}),
		git: NewPool("pushes and fetches", seconds(limits.GitQueueSeconds),
			halved("GIT_PROCESSES", limits.GitProcesses), unshared("ANONYMOUS_GIT_PROCESSES", limits.AnonymousGitProcesses)),
		costly: timedPool{
			NewPool("costly pages and searches", costlyWait,
				halved("COSTLY_READS", limits.CostlyReads), unshared("ANONYMOUS_COSTLY_READS", limits.AnonymousCostlyReads)),
			timeLimit{"COSTLY_READ_SECONDS", seconds(limits.CostlyReadSeconds)},
			timeLimit{"ANONYMOUS_COSTLY_READ_SECONDS", seconds(limits.AnonymousCostlyReadSeconds)},
		},
		downloads: timedPool{
			NewPool("downloads", costlyWait, halved("DOWNLOADS", limits.Downloads), unshared("ANONYMOUS_DOWNLOADS", limits.AnonymousDownloads)),
			timeLimit{"DOWNLOAD_SECONDS", seconds(limits.DownloadSeconds)},
			timeLimit{"ANONYMOUS_DOWNLOAD_SECONDS", seconds(limits.AnonymousDownloadSeconds)},
		},
		issues:      lockQueues{queues: map[int64]*lockQueue{}},
		answerBytes: limits.AnswerBytes,
	}
}

// halved returns a lane of which one client may hold half.
func halved(limit string, slots int) Lane {
	return Lane{Limit: limit, Slots: slots, Share: (slots + 1) / 2}
}

// unshared returns a lane that one client may fill.
func unshared(limit string, slots int) Lane { return Lane{Limit: limit, Slots: slots, Share: slots} }

func seconds(count int) time.Duration { return time.Duration(count) * time.Second }

// Costly runs heavy reading, such as a blame or a search, within the limits on its number and its time.
func (c *Control) Costly(ctx context.Context, actor Caller, work func(context.Context) error) error {
	return c.costly.run(ctx, actor, work)
}

// Download runs work that sends an archive or a large file, within the limits on its number and its time.
func (c *Control) Download(ctx context.Context, actor Caller, work func(context.Context) error) error {
	return c.downloads.run(ctx, actor, work)
}

// GitProcess waits until git may run for one of the actor's pushes or fetches.
func (c *Control) GitProcess(ctx context.Context, actor Caller) (release func(), err error) {
	return c.git.Acquire(ctx, clientOf(ctx, actor))
}

// Session waits until the client may open another SSH session.
func (c *Control) Session(ctx context.Context, client Client) (release func(), err error) {
	return c.sessions.Acquire(ctx, client)
}

// timedPool is a pool whose work also has a time limit.
type timedPool struct {
	*Pool

	members, anonymous timeLimit
}

type timeLimit struct {
	name string // as operators set it
	time time.Duration
}

// insideKey marks the context of work that holds a slot of the pool, so that work within it needs no second one.
type insideKey struct{ pool *Pool }

func (p timedPool) run(ctx context.Context, actor Caller, work func(context.Context) error) error {
	if ctx.Value(insideKey{p.Pool}) != nil {
		return work(ctx)
	}
	client, limit := clientOf(ctx, actor), p.members
	if client.anonymous() {
		limit = p.anonymous
	}
	defer Pause(ctx)()
	release, err := p.Acquire(ctx, client)
	if err != nil {
		return err
	}
	defer release()
	limited, cancel := context.WithTimeout(context.WithValue(ctx, insideKey{p.Pool}, true), limit.time)
	defer cancel()
	err = work(limited)
	if err != nil && ctx.Err() == nil && errors.Is(limited.Err(), context.DeadlineExceeded) {
		return models.Unavailable("That took longer than the limit of %s (%s). Ask for less, or ask git in a clone.%s",
			limit.time, limit.name, client.advice())
	}
	return err
}
