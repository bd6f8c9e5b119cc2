//go:build !linux

package tests

import "github.com/rogpeppe/go-internal/testscript"

func runOnTerminal(ts *testscript.TestScript, _ bool, _ []string) {
	ts.Fatalf("`terminal` needs Linux: guard it with [linux]")
}
