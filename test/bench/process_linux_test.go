package bench

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"forge/test/harness"
)

// privateMemory returns the RssAnon of forge itself, without its children.
func privateMemory(b *testing.B, server *harness.Server) figure {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", server.PID()))
	must(b, err)
	_, line, _ := strings.Cut(string(status), "RssAnon:")
	var kibibytes float64
	_, err = fmt.Sscan(line, &kibibytes)
	must(b, err)
	return figure{kibibytes * 1024 / 1e6, "MB"}
}

// peakMemory returns the most private memory that forge has until done is closed.
func peakMemory(b *testing.B, server *harness.Server, done <-chan struct{}) figure {
	for peak := privateMemory(b, server); ; peak.value = max(peak.value, privateMemory(b, server).value) {
		select {
		case <-done:
			return peak
		case <-time.After(20 * time.Millisecond):
		}
	}
}

// processorTime returns the CPU time used by forge and by its finished child processes.
func processorTime(b *testing.B, server *harness.Server) (used time.Duration) {
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", server.PID()))
	must(b, err)
	const utime, cstime, tick = 13, 16, 10 * time.Millisecond
	for _, field := range strings.Fields(string(stat))[utime : cstime+1] {
		ticks, err := strconv.Atoi(field)
		must(b, err)
		used += time.Duration(ticks) * tick
	}
	return used
}

// processes counts the processes that run in the server's repositories, including orphans, and forge's zombie children.
func processes(b *testing.B, server *harness.Server) (count int) {
	all, err := filepath.Glob("/proc/[0-9]*")
	must(b, err)
	for _, process := range all {
		folder, _ := os.Readlink(process + "/cwd")
		status, _ := os.ReadFile(process + "/status")
		if strings.HasPrefix(folder, server.DataDir) || strings.Contains(string(status), fmt.Sprintf("\nPPid:\t%d\n", server.PID())) {
			count++
		}
	}
	return count
}
