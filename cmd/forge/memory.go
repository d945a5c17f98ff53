package main

import (
	"context"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// gcPercent is above Go's default because the live heap is small, so that the collector would run every few dozen pages.
const gcPercent = 200

// manageMemory gives back what a rush has left behind, once it is over. Go would keep three times the live heap for good.
func manageMemory(ctx context.Context) {
	const (
		period     = 5 * time.Second
		quietBytes = 4 << 20  // allocated in a period by the polling of the queues and a page or two
		rushBytes  = 32 << 20 // allocated since the last time
	)
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(gcPercent)
	}
	allocated := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	var atLastPeriod, atLastRelease uint64
	for {
		select {
		case <-time.After(period):
		case <-ctx.Done():
			return
		}
		metrics.Read(allocated)
		now := allocated[0].Value.Uint64()
		if now-atLastPeriod < quietBytes && now-atLastRelease > rushBytes {
			runtime.GC() // pooled buffers last for two collections
			debug.FreeOSMemory()
			atLastRelease = now
		}
		atLastPeriod = now
	}
}
