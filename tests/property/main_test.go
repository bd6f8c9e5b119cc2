package property

import (
	"runtime/debug"
	"testing"

	"fvc/internal/dev/testrun"
)

func TestMain(m *testing.M) {
	debug.SetGCPercent(400) // The heap is so small that the collector would run all the time.
	testrun.UseMemory()
	testrun.Run(m)
}
