// Package tests runs the fvc binary from end to end.
package tests

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
)

// binary is the path of the fvc that TestMain has built.
var binary string

func TestMain(m *testing.M) {
	folder, err := os.MkdirTemp("", "fvc-tests")
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	if binary = filepath.Join(folder, "fvc"); runtime.GOOS == "windows" {
		binary += ".exe"
	}
	build := exec.Command("go", "build", "-o", binary, "fvc/cmd/fvc")
	build.Env, build.Stderr = append(os.Environ(), "CGO_ENABLED=0"), os.Stderr
	code := 1
	if err := build.Run(); err == nil {
		code = m.Run()
	}
	_ = os.RemoveAll(folder)
	os.Exit(code)
}

// need skips a test whose tool is missing, and fails it under CI.
func need(t testing.TB, tool string) string {
	t.Helper()
	path, err := exec.LookPath(tool)
	if err != nil && os.Getenv("CI") != "" {
		t.Fatalf("%s is not installed, and CI must run this test", tool)
	} else if err != nil {
		t.Skipf("%s is not installed", tool)
	}
	return path
}
