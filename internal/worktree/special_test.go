//go:build unix

package worktree

import (
	"errors"
	"net"
	"os"
	"runtime"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"
)

func TestSpecialFilesAreSkipped(t *testing.T) {
	f := newFixture(t, 0, files{"tracked": "x"})
	must(t, os.Remove(f.abs("tracked")))
	for _, path := range []string{"tracked", "fifo", ".gitignore"} {
		must(t, unix.Mkfifo(f.abs(path), 0o666))
	}
	t.Chdir(f.root) // A socket's name must be short.
	socket, err := net.Listen("unix", "socket")
	must(t, err)
	defer socket.Close()
	f.wantStatus("! .gitignore", "! fifo", "! socket", "! tracked")
	for _, path := range []string{"fifo", "socket"} {
		if _, err := f.Open(nil, path); !errors.Is(err, errNotFile) {
			t.Errorf("opening %s: %v", path, err)
		}
	}
	obstacles, err := f.Check(f.index, []Update{overwriting(put("fifo", "x"))})
	must(t, err)
	equal(t, obstacles, Obstacle{"fifo", InTheWay})
}

// dropRoot has the whole process act as nobody until the test ends, since root can read everything.
func dropRoot(t *testing.T) {
	if os.Geteuid() != 0 {
		return
	}
	// Root's own folder may be closed to others. Setenv also refuses to run in a parallel test.
	t.Setenv("TMPDIR", "/tmp")
	t.Setenv("GOTMPDIR", "")
	const nobody = 65534
	must(t, syscall.Seteuid(nobody))
	t.Cleanup(func() { must(t, syscall.Seteuid(0)) })
}

func TestUnreadableFilesAreSkipped(t *testing.T) {
	dropRoot(t)
	f := newFixture(t, 0, files{"same": "x", "grown": "x", "closed/a": "x", "unsearchable/a": "x"})
	f.rebuild()
	f.edit(files{"grown": "xx", "new": "x"})
	for path, perm := range map[string]os.FileMode{"same": 0, "grown": 0, "new": 0, "closed": 0,
		"unsearchable": 0o444} {
		must(t, os.Chmod(f.abs(path), perm))
		defer func() { must(t, os.Chmod(f.abs(path), 0o700)) }()
	}
	// A new size or name shows without a read, so those two are refused only when they are opened.
	f.wantStatus("M grown", "? new", "! closed", "! same", "! unsearchable")
	for _, path := range []string{"grown", "new"} {
		if _, err := f.Open(nil, path); !errors.Is(err, os.ErrPermission) {
			t.Errorf("opening %s: %v", path, err)
		}
	}
}

func TestUmaskIsHonoured(t *testing.T) {
	defer unix.Umask(unix.Umask(0o027))
	f := newFixture(t, 0, files{"d/plain": "x", "d/run": "#!"})
	for path, want := range map[string]os.FileMode{"d": 0o750, "d/plain": 0o640, "d/run": 0o750} {
		info, err := os.Stat(f.abs(path))
		must(t, err)
		if got := info.Mode().Perm(); got != want {
			t.Errorf("%s has permissions %v, want %v", path, got, want)
		}
	}
}

func TestProbe(t *testing.T) {
	f := newFixture(t, 0, nil)
	limits, err := Probe(f.root, f.fsys)
	if err != nil || runtime.GOOS == "linux" && limits != 0 {
		t.Errorf("limits %b, error %v", limits, err)
	}
	if got, err := Probe(f.root, noSymlinkFS{f.fsys}); err != nil || got != limits|NoSymlinks {
		t.Errorf("without symlinks: limits %b, error %v", got, err)
	}
	for step := 1; step < 20; step++ {
		if got, err := Probe(f.root, &faultyFS{failFrom: step}); err == nil && got != limits {
			t.Errorf("a disk that failed at step %d was given the limits %b", step, got)
		}
	}
}
