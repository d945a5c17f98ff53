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
	// dueTopic wakes the Send loop on every node. The loop also polls, to find retries and deliveries whose signal was lost.
	dueTopic  live.Topic = "deliveries"
	pollEvery            = time.Second

	// These limit a node's concurrent requests: maxSending in total, maxUnresponsive to hosts that did not answer their last request,
	// and maxPerReceiver from the webhooks of one repository or organization to one host.
	maxSending      = 256
	maxUnresponsive = maxSending / 2
	maxPerReceiver  = 8

	// claimMargin is how much longer a claim on a webhook lasts than the timeout of its request.
	claimMargin     = 5 * time.Second
	shutdownTimeout = 5 * time.Second

	firstWait   = 2 * time.Second
	longestWait = time.Hour
	retryFor    = 24 * time.Hour
)

// Send sends due deliveries until ctx is cancelled, with one request at a time for each webhook. Any number of nodes may run it.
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

// requestCounts counts a node's running requests.
type requestCounts struct {
	total        int
	unresponsive int            // to receivers that did not respond to their last request
	byReceiver   map[string]int // by the webhook's repository or organization, and its receiver
}

// receiverKeySQL computes the key of requestCounts.byReceiver for a row of webhooks.
const receiverKeySQL = `concat_ws(' ', coalesce(repo_id, 0), coalesce(org_id, 0), receiver)`

func (c *requestCounts) add(hook *models.Webhook, change int) {
	c.total += change
	if hook.LastStatus != "" && hook.LastCode == 0 {
		c.unresponsive += change
	}
	key := fmt.Sprintf("%d %d %s", hook.RepoID, hook.OrgID, hook.Receiver)
	c.byReceiver[key] += change
	if c.byReceiver[key] == 0 {
		delete(c.byReceiver, key)
	}
}

func (c *requestCounts) fullReceivers() []string {
	full := []string{}
	for key, count := range c.byReceiver {
		if count >= maxPerReceiver {
			full = append(full, key)
		}
	}
	return full
}

func (s *Service) logFailure(ctx context.Context, err error) {
	if err != nil && !errors.Is(err, sql.ErrNoRows) && ctx.Err() == nil {
		s.p.Log.WarnContext(ctx, "webhooks not sent", "error", err)
	}
}

// claim reserves the webhook that has a due delivery and has waited longest since its last attempt.
// The claim expires by itself if this node dies.
func (s *Service) claim(ctx context.Context, fullReceivers []string, includeUnresponsive bool) (*models.Webhook, error) {
	hook := new(models.Webhook)
	return hook, s.p.DB.NewRaw(`
		UPDATE webhooks SET busy_until = now() + make_interval(secs => ?1) WHERE id = (
			SELECT id FROM webhooks h WHERE busy_until <= now()
				AND `+receiverKeySQL+` <> ALL (?0::text[]) AND (?2 OR last_status = '' OR last_code <> 0)
				AND EXISTS (SELECT FROM webhook_deliveries WHERE hook_id = h.id AND state = 'pending' AND due_at <= now())
			ORDER BY busy_until LIMIT 1 FOR NO KEY UPDATE SKIP LOCKED)
		RETURNING *`, pgdialect.Array(fullReceivers), (s.timeout()+claimMargin).Seconds(), includeUnresponsive).Scan(ctx, hook)
}

// sendNext attempts the next delivery of a claimed webhook, and releases the claim.
func (s *Service) sendNext(ctx context.Context, hook *models.Webhook) error {
	delivery := new(models.Delivery)
	err := s.p.DB.NewSelect().Model(delivery).Where("hook_id = ? AND state = 'pending' AND due_at <= now()", hook.ID).
		Order("due_at", "id").Limit(1).Scan(ctx)
	if err == nil {
		delivery.Attempt = s.post(ctx, hook, delivery)
		if err = s.recordAttempt(ctx, delivery); err != nil && ctx.Err() == nil {
			return err // keep the claim; releasing it would resend the same delivery without a pause
		}
	}
	// A node that is shutting down still gets one second to release the claim.
	releasing, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(time.Second, cancel) })()
	_, releaseErr := s.p.DB.ExecContext(releasing, `UPDATE webhooks SET busy_until = now() WHERE id = ? AND busy_until = ?`,
		hook.ID, hook.BusyUntil)
	return errors.Join(releaseErr, err)
}

// recordAttempt stores the outcome of the delivery's attempt. A delivery that was marked as failed meanwhile does not become pending again.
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
		_, err := tx.ExecContext(ctx, `UPDATE webhooks SET last_status = ?, last_code = ? WHERE id = ?`,
			delivery.Status, delivery.StatusCode, delivery.HookID)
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

// backOff returns the wait before the next retry, given the number of attempts before the one that just failed.
func backOff(earlier int) time.Duration { return min(firstWait<<min(earlier, 20), longestWait) }

func (s *Service) timeout() time.Duration {
	return time.Duration(s.p.Limits.WebhookSeconds) * time.Second
}
