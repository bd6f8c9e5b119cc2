package crash

import (
	"flag"
	"os"
	"runtime/debug"
	"sync"
	"testing"

	"fvc/internal/dev/testrun"
)

var prebuilt = flag.String("fvc", "", "run the binary at this absolute `path`, and build none")

// buildFolder is made for the first test that needs the program, and removed after the last.
var buildFolder string

func TestMain(m *testing.M) {
	debug.SetGCPercent(400) // The heap is so small that the collector would run all the time.
	testrun.Run(m)
	_ = os.RemoveAll(buildFolder)
}

var build = sync.OnceValues(func() (path string, err error) {
	if buildFolder, err = os.MkdirTemp("", "fvc-crash"); err != nil {
		return "", err
	}
	return testrun.BuildFvc(buildFolder, false)
})

// fvcProgram returns the path of the real binary.
func fvcProgram(t *testing.T) string {
	if *prebuilt != "" {
		return *prebuilt
	}
	testrun.NoteSources(t)
	path, err := build()
	if err != nil {
		t.Fatal(err)
	}
	return path
}
