//go:build !linux

package jq

// capAddressSpace does nothing, since only Linux enforces a limit on address space. watchLimits still limits memory.
func capAddressSpace() error { return nil }
