// Package capped runs a test in a process of its own, under the system's cap on
// memory and processor time, so that a limit which does not hold fails the test
// and not the machine. Only Linux has the cap, and not with the race detector.
package capped

import (
	"os"
	"os/exec"
	"strings"
	"testing"
)

type ceiling struct{ bytes, seconds uint64 }

// The cap is a guard and no measurement: several times what any test needs.
const (
	memoryBytes      = 2 << 30
	processorSeconds = 60
)

const childVariable = "FVC_CAPPED_TEST"

// Run runs body under the cap. It must be all that a top-level test does.
func Run(t *testing.T, body func()) {
	t.Helper()
	if output, err := run(t, ceiling{memoryBytes, processorSeconds}, body); err != nil || testing.Verbose() && output != "" {
		if t.Log(output); err != nil {
			t.Fatalf("under the cap: %v", err)
		}
	}
}

// run returns how the child ended. In the child it runs body, and returns nothing.
func run(t *testing.T, c ceiling, body func()) (string, error) {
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
	// Each thread's stack counts as data, and a large machine would have many.
	child.Env = append(os.Environ(), childVariable+"="+t.Name(), "GOMAXPROCS=2")
	output, err := child.CombinedOutput()
	if err == nil && !strings.Contains(string(output), "--- PASS: "+t.Name()) {
		t.Fatalf("the test did not run:\n%s", output)
	}
	return string(output), err
}

// Edge is a limit on some number.
type Edge struct {
	Name    string
	Limit   int
	Refusal string // part of the error's message
	Try     func(t *testing.T, n int) error
}

// Edges checks under the cap that each limit is allowed, and one more refused.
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
