//go:build !race

package capped

import (
	"errors"
	"syscall"
)

const enforced = true

// impose caps data, and not addresses, of which Go reserves more than it uses.
func (c ceiling) impose() error {
	return errors.Join(
		syscall.Setrlimit(syscall.RLIMIT_DATA, &syscall.Rlimit{Cur: c.bytes, Max: c.bytes}),
		syscall.Setrlimit(syscall.RLIMIT_CPU, &syscall.Rlimit{Cur: c.seconds, Max: c.seconds}))
}
