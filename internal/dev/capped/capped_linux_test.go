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

func TestTheCapOnMemoryIsEnforced(t *testing.T) {
	output, err := run(t, rlimits{memoryBytes, processorSeconds}, func() {
		// If the garbage collector is the first to be refused memory, the process dies without
		// saying why.
		debug.SetGCPercent(-1)
		for range 3 { // If the cap fails, this is harmless: untouched pages use no memory.
			held = append(held, make([]byte, memoryBytes/2))
		}
	})
	if inParent() && (err == nil || !strings.Contains(output, "memory")) {
		t.Errorf("got %v:\n%s", err, output)
	}
}

func TestTheCapOnTimeIsEnforced(t *testing.T) {
	output, err := run(t, rlimits{memoryBytes, 1}, func() {
		for start := time.Now(); time.Since(start) < 5*time.Minute; {
			continue
		}
	})
	if inParent() && (err == nil || !strings.Contains(err.Error(), "killed")) {
		t.Errorf("got %v:\n%s", err, output)
	}
}

func inParent() bool { return os.Getenv(childVariable) == "" }
