package main

import (
	"os"
	"runtime/debug"

	"forge/models"
)

// softLimit plus the size of the code cache is the runtime's soft memory limit. Package admission keeps the live memory of requests
// below that limit, but without a limit, uncollected garbage could double the heap.
const softLimit = 128 * models.MiB

// limitMemory sets the runtime's soft memory limit, unless the operator has set GOMEMLIMIT.
func limitMemory(limits models.Limits) {
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(int64(softLimit + limits.CodeCacheBytes))
	}
}
