package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// By default the heap may double between collections, from a start of 4 MiB. A
// short command would collect over and over, and a clone would peak far above
// what it needs. So the heap may grow by half of itself, within fixed bounds, and
// a large one by a smaller share. The extra collections run on a core that
// ordering a history leaves idle.
const (
	leastHeadroom     = 28 << 20
	mostHeadroom      = 40 << 20
	heapGrowthPercent = 20
	runtimeLeastHeap  = 4 << 20 // which the runtime scales by the percentage too
)

// paceCollector sets the next collection's goal, now and after each one.
func paceCollector() {
	if os.Getenv("GOGC") == "" {
		paceFor(0)
	}
}

func paceFor(live uint64) {
	headroom := min(max(live/2, leastHeadroom), mostHeadroom)
	debug.SetGCPercent(int(max(heapGrowthPercent, 100*headroom/max(live, runtimeLeastHeap))))
	runtime.AddCleanup(new(*byte), func(struct{}) {
		sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		metrics.Read(sample)
		paceFor(sample[0].Value.Uint64())
	}, struct{}{})
}
