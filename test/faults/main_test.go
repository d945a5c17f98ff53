// Package faults tests the real program where things go wrong: under faults, past its limits, and on several nodes.
package faults

import (
	"flag"
	"testing"

	"forge/test/harness"
)

func TestMain(m *testing.M) {
	// These tests mostly wait, so more of them can run at once than there are cores.
	if err := flag.Set("test.parallel", "8"); err != nil {
		panic(err)
	}
	harness.Main(m)
}
