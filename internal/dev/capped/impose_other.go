//go:build !linux || race

package capped

const enforced = false

func (rlimits) impose() error { return nil }
