//go:build !race

package capped

import (
	"os"
	"runtime/debug"
	"strings"
	"testing"
	"time"
)

var held [][]byte

func TestTheCapOnMemoryBites(t *testing.T) {
	output, err := run(t, ceiling{memoryBytes, processorSeconds}, func() {
		// If the collector is the first to be refused memory, it dies without saying why.
		debug.SetGCPercent(-1)
		for range 3 { // Pages that are never touched cost nothing, should it not.
			held = append(held, make([]byte, memoryBytes/2))
		}
	})
	if inParent() && (err == nil || !strings.Contains(output, "memory")) {
		t.Errorf("got %v:\n%s", err, output)
	}
}

func TestTheCapOnTimeBites(t *testing.T) {
	output, err := run(t, ceiling{memoryBytes, 1}, func() {
		for start := time.Now(); time.Since(start) < 5*time.Minute; {
			continue
		}
	})
	if inParent() && (err == nil || !strings.Contains(err.Error(), "killed")) {
		t.Errorf("got %v:\n%s", err, output)
	}
}

func inParent() bool { return os.Getenv(childVariable) == "" }
