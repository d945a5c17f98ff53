// Package rate implements rate limits. Limiter counts in Redis, so that a limit applies across front ends and
// nodes, and allows everything while Redis is down. Limits that must hold even then use Durable.
package rate

import (
	"context"
	"fmt"
	"log/slog"
	"time"

	"github.com/redis/go-redis/v9"

	"forge/models"
)

// Each operation is one Lua script, so that it is atomic. KEYS[1] is the counter, ARGV[1] the quota's maximum and
// ARGV[2] its window in milliseconds. Every script starts with readCounter and ends with returnCounter.
const (
	readCounter = `
local used = tonumber(redis.call('GET', KEYS[1]) or 0)
local exhausted = used >= tonumber(ARGV[1])`
	increment = `
if not exhausted then
	used = redis.call('INCR', KEYS[1])
	if redis.call('PTTL', KEYS[1]) < 0 then redis.call('PEXPIRE', KEYS[1], ARGV[2]) end
end`
	decrement = `
if used > 0 then used = redis.call('DECR', KEYS[1]) end`
	returnCounter = `
return {used, math.max(redis.call('PTTL', KEYS[1]), 0), exhausted and 1 or 0}`
)

// Limiter is a fixed-window rate limiter that counts in Redis.
type Limiter struct {
	redis   redis.UniversalClient
	timeout time.Duration
	log     *slog.Logger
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
func New(client redis.UniversalClient, timeout time.Duration, log *slog.Logger) *Limiter {
	return &Limiter{redis: client, timeout: timeout, log: log}
}

// Take counts one use. At the limit it returns a rate limit error instead.
func (l *Limiter) Take(ctx context.Context, quota Quota) error {
	return l.run(ctx, increment, quota).err(quota)
}

// Check returns the error that Take would, without counting a use.
func (l *Limiter) Check(ctx context.Context, quota Quota) error {
	return l.run(ctx, "", quota).err(quota)
}

// TakeWithUsage is Take that also returns the resulting usage.
func (l *Limiter) TakeWithUsage(ctx context.Context, quota Quota) (Usage, error) {
	window := l.run(ctx, increment, quota)
	usage := window.usage(quota)
	if window.exhausted {
		return usage, quota.limitError(time.Until(usage.Reset))
	}
	return usage, nil
}

// Peek returns the usage without counting a use.
func (l *Limiter) Peek(ctx context.Context, quota Quota) Usage {
	return l.run(ctx, "", quota).usage(quota)
}

// Refund undoes a Take whose use should not count after all.
func (l *Limiter) Refund(ctx context.Context, quota Quota) {
	l.run(context.WithoutCancel(ctx), decrement, quota)
}

// run applies change, a Lua fragment that may be empty, to the quota's counter. If Redis fails, it reports the quota as unused.
func (l *Limiter) run(ctx context.Context, change string, quota Quota) window {
	ctx, cancel := context.WithTimeout(ctx, l.timeout)
	defer cancel()
	script := redis.NewScript(readCounter + change + returnCounter)
	result, err := script.Run(ctx, l.redis, []string{"forge:rate:" + quota.Key}, quota.Max, quota.Window.Milliseconds()).Int64Slice()
	if err != nil {
		l.log.WarnContext(ctx, "rate limit not checked", "what", quota.What, "error", err)
		return window{}
	}
	return window{used: int(result[0]), left: time.Duration(result[1]) * time.Millisecond, exhausted: result[2] == 1}
}

func (q Quota) limitError(wait time.Duration) error {
	return models.RateLimited(wait, "You have reached the limit of %d %s in %s. Try again in %s.",
		q.Max, q.What, formatDuration(q.Window), formatDuration(min(wait, q.Window)))
}

func formatDuration(d time.Duration) string {
	switch minutes := (d + time.Minute - 1) / time.Minute; {
	case minutes == 60:
		return "an hour"
	case minutes <= 1:
		return "a minute"
	default:
		return fmt.Sprintf("%d minutes", minutes)
	}
}
