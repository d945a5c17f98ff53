package jq

import (
	"fmt"
	"os"
	"syscall"
)

// capAddressSpace makes the kernel refuse a huge allocation. watchLimits alone can miss it: the allocation starts a garbage collection.
// The collector pauses watchLimits and then waits for the filter's goroutine, while that goroutine goes on filling the memory.
func capAddressSpace() error {
	sizes, err := os.ReadFile("/proc/self/statm")
	if err != nil {
		return nil //nolint:nilerr // without /proc, watchLimits has to do
	}
	var pages uint64
	var limit syscall.Rlimit
	if _, err := fmt.Sscan(string(sizes), &pages); err != nil {
		return err
	}
	if err := syscall.Getrlimit(syscall.RLIMIT_AS, &limit); err != nil {
		return err
	}
	// The runtime reserves address space in large steps, so this limit is well above the memory limit of watchLimits.
	limit.Cur = min(limit.Cur, pages*uint64(syscall.Getpagesize())+2*maxMemoryBytes)
	return syscall.Setrlimit(syscall.RLIMIT_AS, &limit)
}
