//go:build !linux || race

package capped

const enforced = false

func (ceiling) impose() error { return nil }
