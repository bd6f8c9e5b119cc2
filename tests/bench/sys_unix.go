//go:build unix

package main

import (
	"os"
	"runtime"
	"syscall"
)

func peakMemory(state *os.ProcessState) int64 {
	peak := int64(state.SysUsage().(*syscall.Rusage).Maxrss) //nolint:unconvert // It is narrower on some systems.
	if runtime.GOOS == "darwin" {
		return peak
	}
	return peak << 10
}

// flushDisk keeps one command's sync from waiting for what another wrote.
func flushDisk() { syscall.Sync() }
