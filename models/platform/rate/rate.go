// Package rate implements rate limits. Limiter counts in Redis, so that a limit applies across front ends and
// nodes, and allows everything while Redis is down. Limits that must hold even then use Durable.
package rate

import (
	"context"
	"fmt"
	"log/slog"
	"time"

	"forge/models"
	"forge/models/platform/redis"
)

// unlessFull starts a Lua script. If the quota is exhausted, it returns the milliseconds left in the window.
const unlessFull = `
if tonumber(redis.call('GET', KEYS[1]) or 0) >= tonumber(ARGV[1]) then
	return math.max(redis.call('PTTL', KEYS[1]), 1)
end`

const take = unlessFull + `
redis.call('INCR', KEYS[1])
if redis.call('PTTL', KEYS[1]) < 0 then redis.call('PEXPIRE', KEYS[1], ARGV[2]) end
return 0`

const giveBack = `if tonumber(redis.call('GET', KEYS[1]) or 0) > 0 then redis.call('DECR', KEYS[1]) end return 0`

const forget = `redis.call('DEL', KEYS[1]) return 0`

// Limiter is a fixed-window rate limiter that counts in Redis.
type Limiter struct {
	redis    volatile.Store
	patience time.Duration
	log      *slog.Logger
}

// Quota allows Max uses in a Window, which opens with the first use.
type Quota struct {
	Key    string // identifies the action and the client, such as "comments:12"
	Max    int
	Window time.Duration
	What   string // the action in the plural, for error messages, such as "comments"
}

// Hourly returns a per-user quota with a window of one hour.
func Hourly(what string, userID int64, limit int) Quota {
	return Quota{Key: fmt.Sprintf("%s:%d", what, userID), Max: limit, Window: time.Hour, What: what}
}

// New returns a limiter that allows a request unchecked if Redis does not respond within timeout.
func New(client volatile.Store, patience time.Duration, log *slog.Logger) *Limiter {
	return &Limiter{redis: client, patience: patience, log: log}
}

// Take counts one use. At the limit it returns a rate limit error instead.
func (l *Limiter) Take(ctx context.Context, quota Quota) error { return l.admit(ctx, take, quota) }

// Check returns the error that Take would, without counting a use.
func (l *Limiter) Check(ctx context.Context, quota Quota) error {
	return l.admit(ctx, unlessFull+" return 0", quota)
}

func (l *Limiter) admit(ctx context.Context, script string, quota Quota) error {
	wait := time.Duration(l.run(ctx, script, quota)) * time.Millisecond
	if wait == 0 {
		return nil
	}
	return quota.refusal(wait)
}

func (q Quota) refusal(wait time.Duration) error {
	return models.RateLimited(wait, "You have reached the limit of %d %s in %s. Try again in %s.",
		q.Max, q.What, inWords(q.Window), inWords(min(wait, q.Window)))
}

// GiveBack undoes a Take whose use should not count after all.
func (l *Limiter) GiveBack(ctx context.Context, quota Quota) {
	l.run(context.WithoutCancel(ctx), giveBack, quota)
}

// Clear forgets all uses.
func (l *Limiter) Clear(ctx context.Context, quota Quota) {
	l.run(context.WithoutCancel(ctx), forget, quota)
}

func (l *Limiter) run(ctx context.Context, script string, quota Quota) int64 {
	ctx, cancel := context.WithTimeout(ctx, l.patience)
	defer cancel()
	result, err := l.redis.Run(ctx, script, "forge:rate:"+quota.Key, quota.Max, quota.Window.Milliseconds())
	if err != nil {
		l.log.WarnContext(ctx, "rate limit not checked", "what", quota.What, "error", err)
	}
	return result
}

func inWords(d time.Duration) string {
	switch minutes := (d + time.Minute - 1) / time.Minute; {
	case minutes == 60:
		return "an hour"
	case minutes <= 1:
		return "a minute"
	default:
		return fmt.Sprintf("%d minutes", minutes)
	}
}
