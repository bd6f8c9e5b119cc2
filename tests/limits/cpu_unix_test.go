//go:build unix

package limits

import "syscall"

// processorSeconds is steadier than the clock on a machine that others use.
func processorSeconds() float64 {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // It fails only on a bad argument.
	return float64(usage.Utime.Nano()+usage.Stime.Nano()) / 1e9
}
