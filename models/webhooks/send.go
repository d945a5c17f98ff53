package webhooks

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/live"
)

const (
	// dueTopic wakes the senders of all nodes. Retries, and what a lost signal leaves, are found by looking.
	dueTopic  live.Topic = "deliveries"
	pollEvery            = time.Second

	// A node has maxSending requests under way at most. Webhooks whose receiver gave no answer the last
	// time may take half of those. The webhooks of one repository or organization send few to one receiver.
	maxSending      = 256
	maxUnresponsive = maxSending / 2
	maxPerReceiver  = 8

	// claimMargin is how long a claim outlasts the timeout of its request.
	claimMargin     = 5 * time.Second
	shutdownTimeout = 5 * time.Second

	firstWait   = 2 * time.Second
	longestWait = time.Hour
	retryFor    = 24 * time.Hour
)

// Send delivers what is due until ctx ends, one request at a time for each hook. Any number of nodes may run it.
func (s *Service) Send(ctx context.Context) {
	signals, ticker := s.p.Live.Listen(dueTopic), time.NewTicker(pollEvery)
	defer signals.Close()
	defer ticker.Stop()
	requests, abandon := context.WithCancel(context.WithoutCancel(ctx))
	defer abandon()
	var running sync.WaitGroup
	busy, finished := requestCounts{byReceiver: map[string]int{}}, make(chan *models.Webhook, maxSending)
	for ctx.Err() == nil {
		for busy.total < maxSending && len(finished) == 0 {
			hook, err := s.claim(ctx, busy.fullReceivers(), busy.unresponsive < maxUnresponsive)
			if err != nil {
				s.logFailure(ctx, err)
				break
			}
			busy.add(hook, +1)
			running.Go(func() {
				s.logFailure(requests, s.sendNext(requests, hook))
				finished <- hook
			})
		}
		select {
		case hook := <-finished:
			busy.add(hook, -1)
		case <-signals.Ready():
			signals.Take()
		case <-ticker.C:
		case <-ctx.Done():
		}
	}
	defer time.AfterFunc(shutdownTimeout, abandon).Stop()
	running.Wait()
}

// requestCounts counts the requests under way.
type requestCounts struct {
	total        int
	unresponsive int            // to receivers that gave no answer the last time
	byReceiver   map[string]int // by the webhook's repository or organization, and its receiver
}

// receiverKeySQL is the key of requestCounts.byRoute for a row of webhooks.
const receiverKeySQL = `concat_ws(' ', coalesce(repo_id, 0), coalesce(org_id, 0), receiver)`

func (c *requestCounts) add(hook *models.Webhook, change int) {
	c.total += change
	if hook.LastStatus != "" && hook.LastCode == 0 {
		c.unresponsive += change
	}
	route := fmt.Sprintf("%d %d %s", hook.RepoID, hook.OrgID, hook.Receiver)
	c.byReceiver[route] += change
	if c.byReceiver[route] == 0 {
		delete(c.byReceiver, route)
	}
}

func (c *requestCounts) fullReceivers() []string {
	full := []string{}
	for route, count := range c.byReceiver {
		if count >= maxPerReceiver {
			full = append(full, route)
		}
	}
	return full
}

func (s *Service) logFailure(ctx context.Context, err error) {
	if err != nil && !errors.Is(err, sql.ErrNoRows) && ctx.Err() == nil {
		s.p.Log.WarnContext(ctx, "webhooks not sent", "error", err)
	}
}

// claim takes the hook with something due whose last turn is longest ago. If this node dies, the claim runs out.
func (s *Service) claim(ctx context.Context, exceptRoutes []string, silentToo bool) (*models.Webhook, error) {
	hook := new(models.Webhook)
	return hook, s.p.DB.NewRaw(`
		UPDATE webhooks SET busy_until = now() + make_interval(secs => ?1) WHERE id = (
			SELECT id FROM webhooks h WHERE busy_until <= now() AND `+receiverKeySQL+` <> ALL (?0::text[]) AND (?2 OR last_status = '' OR last_code <> 0)
				AND EXISTS (SELECT FROM webhook_deliveries WHERE hook_id = h.id AND state = 'pending' AND due_at <= now())
			ORDER BY busy_until LIMIT 1 FOR NO KEY UPDATE SKIP LOCKED)
		RETURNING *`, pgdialect.Array(exceptRoutes), (s.timeout()+claimMargin).Seconds(), silentToo).Scan(ctx, hook)
}

// sendNext makes one attempt for a hook that is claimed, and gives the claim up.
func (s *Service) sendNext(ctx context.Context, hook *models.Webhook) error {
	delivery := new(models.Delivery)
	err := s.p.DB.NewSelect().Model(delivery).Where("hook_id = ? AND state = 'pending' AND due_at <= now()", hook.ID).
		Order("due_at", "id").Limit(1).Scan(ctx)
	if err == nil {
		delivery.Attempt = s.post(ctx, hook, delivery)
		if err = s.recordAttempt(ctx, delivery); err != nil && ctx.Err() == nil {
			return err // with the claim still held, or the receiver would get it again and again without a pause
		}
	}
	// A node that is stopping still gives it up, if that takes under a second.
	releasing, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(time.Second, cancel) })()
	_, releaseErr := s.p.DB.ExecContext(releasing, `UPDATE webhooks SET busy_until = now() WHERE id = ? AND busy_until = ?`, hook.ID, hook.BusyUntil)
	return errors.Join(releaseErr, err)
}

// recordAttempt stores the outcome of the delivery's attempt. One that was given up meanwhile is not taken up again.
func (s *Service) recordAttempt(ctx context.Context, delivery *models.Delivery) error {
	wait := backOff(delivery.Attempts)
	switch {
	case delivery.Succeeded():
		delivery.State = models.Delivered
	case time.Since(delivery.CreatedAt) >= retryFor:
		delivery.State = models.DeliveryFailed
	}
	s.attempts.Count(delivery.State)
	return s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		_, err := tx.ExecContext(ctx, `UPDATE webhooks SET last_status = ?, last_code = ? WHERE id = ?`, delivery.Status, delivery.StatusCode, delivery.HookID)
		if err != nil {
			return err
		}
		s.p.Live.Signal(tx, events.WebhookTopic(delivery.HookID))
		_, err = tx.NewUpdate().Model(delivery).WherePK().Where("state <> 'delivered'").
			Set("state = coalesce(nullif(?state, 'pending'), state), attempts = attempts + 1, attempted_at = ?attempted_at, url = ?url").
			Set("status = ?status, status_code = ?status_code, seconds = ?seconds, response_body = ?response_body").
			Set("request_headers = coalesce(?request_headers, '{}'::jsonb), response_headers = coalesce(?response_headers, '{}'::jsonb)").
			Set("due_at = now() + make_interval(secs => ?)", wait.Seconds()).Exec(ctx)
		return err
	})
}

// backOff is the wait after an attempt that so many came before.
func backOff(earlier int) time.Duration { return min(firstWait<<min(earlier, 20), longestWait) }

func (s *Service) timeout() time.Duration {
	return time.Duration(s.p.Limits.WebhookSeconds) * time.Second
}
