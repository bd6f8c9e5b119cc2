package worktree

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"

	"fvc/internal/hints"
	"fvc/internal/lib/disk"
)

// faultyFS fails every change from the step failFrom on, if that is not zero.
// It also tracks what a power cut would lose.
type faultyFS struct {
	disk.OS
	failFrom     int
	noSyncVolume bool

	mu             sync.Mutex
	steps, syncs   int
	volatile       map[string]bool // files and folders changed since their last sync
	renamedTooSoon bool
}

// step counts a change that makes names volatile.
func (f *faultyFS) step(change func() error, names ...string) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.steps++
	if f.failFrom > 0 && f.steps >= f.failFrom {
		return syscall.ENOSPC
	}
	if err := change(); err != nil {
		return err
	}
	if f.volatile == nil {
		f.volatile = map[string]bool{}
	}
	for _, name := range names {
		f.volatile[name] = true
	}
	return nil
}

func (f *faultyFS) synced(name string) error {
	return f.step(func() error { f.syncs++; delete(f.volatile, name); return nil })
}

func (f *faultyFS) OpenFile(name string, flag int, perm fs.FileMode) (disk.File, error) {
	file := faultyFile{fsys: f, name: name}
	return &file, f.step(func() (err error) { file.File, err = f.OS.OpenFile(name, flag, perm); return err })
}

func (f *faultyFS) Rename(from, to string) error {
	return f.step(func() error {
		f.renamedTooSoon = f.renamedTooSoon || f.volatile[from]
		return f.OS.Rename(from, to)
	}, filepath.Dir(to))
}

func (f *faultyFS) Remove(name string) error {
	return f.step(func() error {
		err := f.OS.Remove(name)
		if err == nil {
			delete(f.volatile, name)
		}
		return err
	}, filepath.Dir(name))
}

func (f *faultyFS) Mkdir(name string, perm fs.FileMode) error {
	return f.step(func() error { return f.OS.Mkdir(name, perm) }, filepath.Dir(name))
}

func (f *faultyFS) Symlink(target, name string) error {
	return f.step(func() error { return f.OS.Symlink(target, name) }, filepath.Dir(name))
}

func (f *faultyFS) SyncDir(name string) error { return f.synced(name) }

func (f *faultyFS) SyncVolume(string) error {
	if f.noSyncVolume {
		return errors.ErrUnsupported
	}
	return f.step(func() error { f.syncs++; clear(f.volatile); return nil })
}

type faultyFile struct {
	disk.File
	fsys *faultyFS
	name string
}

func (f *faultyFile) Write(p []byte) (n int, err error) {
	err = f.fsys.step(func() error { n, err = f.File.Write(p); return err }, f.name)
	return n, err
}

func (f *faultyFile) Sync() error { return f.fsys.synced(f.name) }

type noSymlinkFS struct{ disk.FS }

func (noSymlinkFS) Symlink(string, string) error { return fs.ErrPermission }

type brieflyFullFS struct{ disk.FS }

func (brieflyFullFS) Symlink(string, string) error { return syscall.ENOSPC }

func TestPassingErrorIsNoLimitOfTheDisk(t *testing.T) {
	if limits, err := Probe(t.TempDir(), brieflyFullFS{disk.OS{}}); !errors.Is(err, syscall.ENOSPC) {
		t.Errorf("Probe found the limits %b, %v", limits, err)
	}
}

func TestInterruptedBatchCanBeFinished(t *testing.T) {
	needLinux(t)
	old := files{"edit": "old", "gone/a": "old", "tofolder": "old", "tofile/a/b": "old", "tolink": "old"}
	next := files{"edit": "new", "new/a/b": "#!new", "tofolder/a": "new", "tofile": "new", "tolink": "->new"}
	updates := updatesBetween(old, next)
	for step := 1; ; step++ {
		f := newFixture(t, 0, old)
		faulty := &faultyFS{failFrom: step}
		f.fsys = faulty
		batch, err := f.Stage(f.index, updates, 2, nil)
		if err == nil {
			_, err = batch.Install(f.index)
		}
		if err == nil {
			err = batch.Close()
		}
		if err != nil && hints.For(err) == "" {
			t.Errorf("step %d: no hint for %v", step, err)
		}
		found := f.onDisk()
		for path, content := range found {
			if content != old[path] && content != next[path] {
				t.Errorf("step %d: %s holds %q", step, path, content)
			}
		}
		if found["edit"] == "" {
			t.Errorf("step %d: a file was lost while it was replaced", step)
		}
		f.fsys = &faultyFS{}
		if batch == nil {
			f.apply(updates...)
		} else {
			equal(t, f.finish(2))
		}
		f.wantOnDisk(next)
		f.wantStatus()
		if left := listOrNil(f.abs(".fvc/incoming")); len(left) > 0 {
			t.Errorf("step %d: %d temporary files stayed", step, len(left))
		}
		if faulty.steps < step {
			return
		}
	}
}

// finish installs what is left of a batch, and returns the paths that it left out.
func (f *fixture) finish(number int) (paths []string) {
	batch, err := f.Unfinished(number)
	must(f.t, err)
	if batch == nil {
		return nil
	}
	unplaced, err := batch.Install(f.index)
	must(f.t, err)
	for _, u := range unplaced {
		kept, _ := os.ReadFile(u.Kept)
		paths = append(paths, u.Path+":"+string(kept))
	}
	must(f.t, batch.Close())
	return paths
}

func TestWorkDoneAfterACrashStays(t *testing.T) {
	f := newFixture(t, 0, files{"edited": "old", "gone": "old", "plain": "old"})
	_, err := f.Stage(f.index, []Update{put("edited", "1"), drop("gone"), put("plain", "2"), put("new", "3"),
		put("d/f", "4")}, 2, nil)
	must(t, err)
	mine := files{"edited": "mine", "gone": "mine", "new": "mine", "d": "mine"}
	f.edit(mine)
	equal(t, f.finish(2), "d/f:4", "edited:1", "gone:", "new:3")
	mine["plain"] = "2"
	f.wantOnDisk(mine)
	equal(t, f.finish(2))
}

func TestDamagedBatchIsNotInstalled(t *testing.T) {
	for name, cause := range map[string]string{"2-0": `was to become "a", has been changed or damaged`,
		"2-journal": errBadJournal.Error()} {
		f := newFixture(t, 0, files{"a": "old"})
		_, err := f.Stage(f.index, []Update{put("a", "new")}, 2, nil)
		must(t, err)
		must(t, os.WriteFile(filepath.Join(f.incoming(), name), []byte("nev"), 0o666))
		if _, err := f.Unfinished(2); err == nil || !strings.Contains(err.Error(), cause) || hints.For(err) == "" {
			t.Errorf("with %s damaged: %v", name, err)
		}
	}
}

func FuzzJournal(f *testing.F) {
	f.Add([]byte("\x01\x00\x01\x01a\x01\x01\x01\x00\x00\x01x\x01y"))
	f.Fuzz(func(t *testing.T, data []byte) {
		b := &Batch{tree: &Tree{root: "root"}}
		if b.decodeJournal(data) == nil {
			for _, j := range b.jobs {
				if !filepath.IsLocal(j.Path) || within(j.Path, repoDir) {
					t.Errorf("it would write %q", j.Path)
				}
			}
		}
	})
}

func TestFailingContentChangesNothing(t *testing.T) {
	old := files{"a": "old", "b": "old", "c": "old"}
	f := newFixture(t, 0, old)
	broken := errors.New("broken")
	half := Update{Path: "c", Content: func(w io.Writer) error {
		_, err := w.Write(make([]byte, 1<<20))
		return errors.Join(err, broken)
	}}
	if _, err := f.Apply(f.index, []Update{put("a", "new"), drop("b"), half}); !errors.Is(err, broken) {
		t.Errorf("Apply: %v", err)
	}
	f.wantOnDisk(old)
	f.wantStatus()
}

func TestChangesAreDurable(t *testing.T) {
	for _, c := range []struct {
		count, maxSyncs int
		noSyncVolume    bool
	}{{2, 10, false}, {100, 5, false}, {100, 206, true}} {
		for _, write := range []func(*fixture, *Index, []Update) ([]Warning, error){(*fixture).Apply,
			(*fixture).Populate} {
			f := newFixture(t, 0, files{"a": "x"})
			must(t, os.MkdirAll(f.abs(".fvc/tmp/worktree"), 0o777))
			faulty := &faultyFS{noSyncVolume: c.noSyncVolume}
			f.fsys = faulty
			var updates []Update
			for i := range c.count {
				updates = append(updates, put(fmt.Sprintf("d/%d/f", i), "x"))
			}
			_, err := write(f, f.index, updates)
			must(t, err)
			delete(faulty.volatile, f.abs(repoDir)) // Only an empty folder has left it.
			if len(faulty.volatile) > 0 || faulty.renamedTooSoon || faulty.syncs > c.maxSyncs {
				t.Errorf("%+v: %d syncs, renamed too soon: %v, not synced: %v", c, faulty.syncs, faulty.renamedTooSoon,
					faulty.volatile)
			}
		}
	}
}
