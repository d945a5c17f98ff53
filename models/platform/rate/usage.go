package rate

import "time"

// Usage is how much of a quota has been used.
type Usage struct {
	Max, Used int
	Reset     time.Time
}

func (u Usage) Remaining() int { return max(u.Max-u.Used, 0) }

// window is the state of a quota's counter in Redis.
type window struct {
	used      int
	left      time.Duration // until the counter expires
	exhausted bool          // the quota was used up before this operation
}

func (w window) err(quota Quota) error {
	if !w.exhausted {
		return nil
	}
	return quota.limitError(max(w.left, time.Millisecond))
}

func (w window) usage(quota Quota) Usage {
	left := (w.left + time.Second - 1).Truncate(time.Second)
	if w.used == 0 {
		left = quota.Window
	}
	// Round up, so that a client that waits until Reset is not refused again.
	return Usage{Max: quota.Max, Used: w.used, Reset: time.Now().Add(left + time.Second).Truncate(time.Second)}
}
