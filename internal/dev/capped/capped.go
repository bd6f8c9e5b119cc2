// Package capped runs a test in a child process, with the operating system capping its memory and
// processor time. It is for tests of fvc's own limits: if one does not hold, the test fails instead
// of exhausting the machine. The cap is enforced only on Linux, and not with the race detector.
package capped

import (
	"os"
	"os/exec"
	"strings"
	"testing"
)

// rlimits is a cap on memory and on processor time.
type rlimits struct{ bytes, seconds uint64 }

// The cap is a safety net, not a performance target. It is several times what any test needs.
const (
	memoryBytes      = 2 << 30
	processorSeconds = 60
)

// childVariable is the environment variable that tells the child process which test to run capped.
const childVariable = "FVC_CAPPED_TEST"

// Run runs body under the cap. The child process runs the calling test again from its start, so the
// call must be the only thing that a top-level test does.
func Run(t *testing.T, body func()) {
	t.Helper()
	output, err := run(t, rlimits{memoryBytes, processorSeconds}, body)
	if err != nil || testing.Verbose() && output != "" {
		t.Log(output)
	}
	if err != nil {
		t.Fatalf("under the cap: %v", err)
	}
}

// run starts the child process, and returns its output and its exit error. In the child, or where
// no cap can be enforced, it runs body instead.
func run(t *testing.T, c rlimits, body func()) (string, error) {
	if !enforced || os.Getenv(childVariable) == t.Name() {
		if err := c.impose(); err != nil {
			return "", err
		}
		body()
		return "", nil
	}
	t.Parallel()
	program, err := os.Executable()
	if err != nil {
		return "", err
	}
	child := exec.CommandContext(t.Context(), program, "-test.v", "-test.timeout=10m", "-test.run=^"+t.Name()+"$")
	// Limit the threads: each one's stack counts as data, and a large machine would start many.
	child.Env = append(os.Environ(), childVariable+"="+t.Name(), "GOMAXPROCS=2")
	output, err := child.CombinedOutput()
	if err == nil && !strings.Contains(string(output), "--- PASS: "+t.Name()) {
		t.Fatalf("the test did not run:\n%s", output)
	}
	return string(output), err
}

// Edge describes a numeric limit for Edges to test.
type Edge struct {
	Name    string
	Limit   int    // the largest allowed value
	Refusal string // part of the error's message for a larger value
	// Try attempts the limited action with the value n.
	Try func(t *testing.T, n int) error
}

// Edges checks, under the cap, that each Limit is allowed and that one more is refused.
func Edges(t *testing.T, edges ...Edge) {
	t.Helper()
	Run(t, func() {
		for _, e := range edges {
			t.Run(e.Name, func(t *testing.T) {
				if err := e.Try(t, e.Limit); err != nil {
					t.Errorf("%d is refused: %v", e.Limit, err)
				}
				if err := e.Try(t, e.Limit+1); err == nil || !strings.Contains(err.Error(), e.Refusal) {
					t.Errorf("%d gives %v, want %q", e.Limit+1, err, e.Refusal)
				}
			})
		}
	})
}
