// Package tests runs the fvc binary from end to end.
package tests

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"fvc/internal/dev/testrun"
)

// binary is the path of the fvc that TestMain has built.
var binary string

// programs is a folder for what the tests build. It lasts until they have all ended.
var programs string

var prebuilt = flag.String("fvc", "", "test the program named fvc at this absolute `path`, and build none")

// Under `go test -race` the program is instrumented too, and raceEnv has each process report to a file.
var (
	detectsRaces bool
	raceEnv      []string
)

func TestMain(m *testing.M) {
	flag.Parse()
	testrun.UseMemory()
	if err := runTests(m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// runTests leaves it to package testing to turn a failed test into the exit code.
func runTests(m *testing.M) error {
	folder, err := os.MkdirTemp("", "fvc-tests")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	programs, binary = folder, *prebuilt
	if binary == "" {
		binary, err = testrun.BuildFvc(folder, detectsRaces)
		if err != nil {
			return err
		}
	}
	reports := filepath.Join(folder, "race")
	if detectsRaces {
		raceEnv = []string{fmt.Sprintf("GORACE=log_path='%s' atexit_sleep_ms=0", reports)}
	}
	testrun.Run(m)
	return racesIn(reports)
}

// racesIn returns the reports in the files with a prefix. An exit code would not do:
// tests kill servers, and expect some commands to fail.
func racesIn(prefix string) error {
	files, err := filepath.Glob(prefix + ".*")
	for _, file := range files {
		report, readErr := os.ReadFile(file)
		err = errors.Join(err, readErr, fmt.Errorf("a process of fvc had a data race:\n%s", report))
	}
	return err
}

// need returns the path of a tool that a test cannot do without.
func need(t testing.TB, tool string) string {
	t.Helper()
	path, err := exec.LookPath(tool)
	if err != nil {
		unavailable(t, "%s is not installed", tool)
	}
	return path
}

// unavailable skips a test that this machine cannot run, and fails it under CI.
func unavailable(t testing.TB, format string, args ...any) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatalf("CI must run this test, but "+format, args...)
	}
	t.Skipf(format, args...)
}
