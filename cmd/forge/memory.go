package main

import (
	"os"
	"runtime/debug"

	"forge/models"
)

// softLimit plus the size of the code cache is the runtime's soft memory limit. Admission keeps the memory that requests hold below it,
// but uncollected garbage could otherwise double that.
const softLimit = 128 * models.MiB

// limitMemory sets the runtime's soft memory limit, unless the operator has set GOMEMLIMIT.
func limitMemory(limits models.Limits) {
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(int64(softLimit + limits.CodeCacheBytes))
	}
}
