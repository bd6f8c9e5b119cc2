//go:build !race

package capped

import (
	"errors"
	"syscall"
)

const enforced = true

// impose applies the cap to this process. It limits the data size rather than the address space, of
// which Go reserves much more than it uses.
func (c rlimits) impose() error {
	return errors.Join(
		syscall.Setrlimit(syscall.RLIMIT_DATA, &syscall.Rlimit{Cur: c.bytes, Max: c.bytes}),
		syscall.Setrlimit(syscall.RLIMIT_CPU, &syscall.Rlimit{Cur: c.seconds, Max: c.seconds}))
}
