package rate

import (
	"context"
	"time"
)

// A script returns one integer, so these pack three things into it: the uses, the seconds that are left, and a refusal.
const (
	secondsBits = 20
	report      = `
return (used * 2^20 + math.ceil(math.max(redis.call('PTTL', KEYS[1]), 0) / 1000)) * 2 + refused`
	peek = `local used, refused = tonumber(redis.call('GET', KEYS[1]) or 0), 0` + report
	use  = `local used, refused = tonumber(redis.call('GET', KEYS[1]) or 0), 1
if used < tonumber(ARGV[1]) then
	used, refused = redis.call('INCR', KEYS[1]), 0
	if redis.call('PTTL', KEYS[1]) < 0 then redis.call('PEXPIRE', KEYS[1], ARGV[2]) end
end` + report
)

// Usage is how much of a quota is spent.
type Usage struct {
	Max, Used int
	Reset     time.Time
}

func (u Usage) Remaining() int { return max(u.Max-u.Used, 0) }

// Use is Take that also returns the resulting usage.
func (l *Limiter) Use(ctx context.Context, quota Quota) (Usage, error) {
	packed := l.run(ctx, use, quota)
	usage := unpack(packed, quota)
	if packed&1 == 0 {
		return usage, nil
	}
	return usage, quota.refusal(time.Until(usage.Reset))
}

// Peek returns the usage without counting a use.
func (l *Limiter) Peek(ctx context.Context, quota Quota) Usage {
	return unpack(l.run(ctx, peek, quota), quota)
}

func unpack(packed int64, quota Quota) Usage {
	used, left := int(packed>>1>>secondsBits), time.Duration(packed>>1%(1<<secondsBits))*time.Second
	if used == 0 {
		left = quota.Window
	}
	// Round up, so that a client that waits until Reset is not refused again.
	return Usage{Max: quota.Max, Used: used, Reset: time.Now().Add(left + time.Second).Truncate(time.Second)}
}
