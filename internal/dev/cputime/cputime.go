// Package cputime lets a benchmark report processor time, which a busy machine distorts less than
// it does wall time.
package cputime

import "testing"

// Report starts measuring the user and system time of the whole process. The function that it
// returns reports that time for each iteration, as "cpu-ns/op". Defer it just before a b.Loop:
//
//	defer cputime.Report(b)()
//
// It reports nothing on systems other than Unix.
func Report(b *testing.B) func() {
	start := used()
	return func() {
		if spent := used() - start; spent > 0 && b.N > 0 {
			b.ReportMetric(float64(spent)/float64(b.N), "cpu-ns/op")
		}
	}
}
