//go:build !linux

package jq

// capAddressSpace leaves the limit to watchLimits, since only Linux enforces one on address space.
func capAddressSpace() error { return nil }
