package main

import (
	"context"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"time"

	"forge/models"
)

// gcPercent is above Go's default because the live heap is small, so that the collector would run every few dozen pages.
const gcPercent = 200

// softLimit is the memory, beside the code cache, near which the collector runs as often as it must.
// Admission keeps what requests hold below it, but garbage could otherwise triple that.
const softLimit = 128 * models.MiB

// manageMemory gives back what a rush has left behind, once it is over. Go would keep three times the live heap for good.
func manageMemory(ctx context.Context, limits models.Limits) {
	const (
		period     = 5 * time.Second
		quietBytes = 4 << 20  // allocated in a period by the polling of the queues and a page or two
		rushBytes  = 32 << 20 // allocated since the last time
	)
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(gcPercent)
	}
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(int64(softLimit + limits.CodeCacheBytes))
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
