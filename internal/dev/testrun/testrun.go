// Package testrun is for the TestMain of a package whose tests touch many files or run the fvc program.
// It keeps `go test` from spending more time around those tests than in them.
package testrun

import (
	"bufio"
	"bytes"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
)

// UseMemory moves temporary folders to a file system in memory, where a sync costs nothing. It does
// nothing if there is no roomy one, or if TMPDIR says where they go.
func UseMemory() {
	if folder := memoryFolder(); folder != "" && os.Getenv("TMPDIR") == "" {
		_ = os.Setenv("TMPDIR", folder) // It fails only for a bad name.
	}
}

// Run is m.Run, but it then trims the log of the files that the tests touched. To cache a result,
// `go test` resolves the symlinks of every path in that log, only to ignore those outside the module.
// With millions of temporary files, that takes minutes.
func Run(m *testing.M) int {
	code := m.Run()
	if log := flag.Lookup("test.testlogfile"); log != nil && log.Value.String() != "" {
		root, err := moduleRoot()
		if err == nil {
			err = trimLog(log.Value.String(), root)
		}
		if err != nil {
			fmt.Fprintln(os.Stderr, "trimming the log for go test:", err)
		}
	}
	return code
}

// trimLog drops the lines about absolute paths outside root. The whole log stays if that fails.
func trimLog(name, root string) error {
	resolved, err := filepath.EvalSymlinks(root)
	if err != nil {
		return err
	}
	file, err := os.Open(name)
	if err != nil {
		return err
	}
	var kept bytes.Buffer
	lines := bufio.NewScanner(file)
	lines.Buffer(nil, 1<<30) // Some tests try very long paths.
	for lines.Scan() {
		action, path, _ := strings.Cut(lines.Text(), " ")
		isOutside := filepath.IsAbs(path) && !strings.HasPrefix(path, root) && !strings.HasPrefix(path, resolved)
		if !isOutside || action != "open" && action != "stat" {
			kept.Write(lines.Bytes())
			kept.WriteByte('\n')
		}
	}
	if err := errors.Join(lines.Err(), file.Close()); err != nil {
		return err
	}
	if err := os.WriteFile(name+".trimmed", kept.Bytes(), 0o666); err != nil {
		return err
	}
	return os.Rename(name+".trimmed", name)
}

// moduleRoot returns the nearest folder at or above the current one that has a go.mod.
func moduleRoot() (string, error) {
	folder, err := os.Getwd()
	for ; err == nil; folder = filepath.Dir(folder) {
		if _, err := os.Stat(filepath.Join(folder, "go.mod")); err == nil || folder == filepath.Dir(folder) {
			return folder, err
		}
	}
	return "", err
}

// BuildFvc compiles the program into folder, and returns its path.
func BuildFvc(folder string, detectRaces bool) (string, error) {
	path := filepath.Join(folder, "fvc")
	if runtime.GOOS == "windows" {
		path += ".exe"
	}
	cgo := "CGO_ENABLED=0"
	if detectRaces {
		cgo = "CGO_ENABLED=1"
	}
	// It links sooner without debug information, which a stack trace does not need.
	build := exec.Command("go", "build", fmt.Sprint("-race=", detectRaces), "-ldflags=-w", "-o", path, "fvc/cmd/fvc")
	build.Env, build.Stderr = append(os.Environ(), cgo), os.Stderr
	return path, build.Run()
}

// NoteSources looks at every file of the module. A test that runs the program must call it, since
// `go test` knows a cached result to be stale only by the files that the tests themselves have touched.
func NoteSources(t testing.TB) {
	if err := statSources(); err != nil {
		t.Log(err)
	}
}

var statSources = sync.OnceValue(func() error {
	root, err := moduleRoot()
	if err != nil {
		return err
	}
	return fs.WalkDir(os.DirFS(root), ".", func(path string, d fs.DirEntry, err error) error {
		if err != nil || d.IsDir() && path != "." && (strings.HasPrefix(d.Name(), ".") || d.Name() == "node_modules") {
			return fs.SkipDir
		}
		_, err = os.Stat(filepath.Join(root, path))
		return err
	})
})
