package disk_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"fvc/internal/lib/disk"
	"fvc/internal/lib/disk/disktest"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// outcomes cuts the power at every step of a write. It returns the contents that the file was left
// with, separately for the writes that were interrupted and those that had reported success.
func outcomes(t *testing.T, write func(disk.FS, string) error) (interrupted, finished map[string]bool) {
	interrupted, finished = map[string]bool{}, map[string]bool{}
	root, err := filepath.EvalSymlinks(t.TempDir())
	check(t, err)
	name := filepath.Join(root, "file")
	for step := 1; len(finished) == 0; step++ {
		for seed := range uint64(50) {
			check(t, os.WriteFile(name, []byte("old"), 0o666))
			fsys, err := disktest.New(root)
			check(t, err)
			fsys.Fail(step, math.MaxInt, syscall.EIO)
			seen := interrupted
			if write(fsys, name) == nil {
				seen = finished
			}
			check(t, fsys.CutPower(rand.New(rand.NewPCG(seed, 0))))
			content, _ := os.ReadFile(name)
			seen[string(content)] = true
		}
	}
	return interrupted, finished
}

func TestReplaceIsAtomicAndDurable(t *testing.T) {
	interrupted, finished := outcomes(t, func(fsys disk.FS, name string) error {
		return disk.Replace(fsys, name, []byte("new"), 0o666)
	})
	if len(interrupted) != 2 || !interrupted["old"] || !interrupted["new"] || len(finished) != 1 || !finished["new"] {
		t.Errorf("interrupted, it left %v; finished, %v", interrupted, finished)
	}
}

// This also shows that the simulated disk is harsh enough to catch a missing sync.
func TestReplaceCacheMayLeaveAnything(t *testing.T) {
	_, finished := outcomes(t, func(fsys disk.FS, name string) error {
		return disk.ReplaceCache(fsys, name, []byte("new"))
	})
	if !finished["old"] || !finished[""] || len(finished) < 4 {
		t.Errorf("it left only %v", finished)
	}
}

func TestRemoveAllFollowsNoSymlink(t *testing.T) {
	root := t.TempDir()
	kept, doomed := filepath.Join(root, "kept", "folder"), filepath.Join(root, "doomed")
	check(t, disk.MkdirAll(disk.OS{}, kept, 0o777))
	check(t, disk.MkdirAll(disk.OS{}, filepath.Join(doomed, "a", "b"), 0o777))
	if err := os.Symlink(filepath.Dir(kept), filepath.Join(doomed, "link")); err != nil {
		t.Skip(err)
	}
	check(t, errors.Join(disk.RemoveAll(disk.OS{}, doomed), disk.RemoveAll(disk.OS{}, doomed)))
	if _, err := os.Stat(doomed); err == nil {
		t.Error("the folder is still there")
	}
	_, err := os.Stat(kept)
	check(t, err)
}
