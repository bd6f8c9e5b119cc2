package worktree

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"testing"
	"time"
)

func TestScanSortsChangesIntoKinds(t *testing.T) {
	f := newFixture(t, 0, files{"a": "1", "a.b": "2", "d/e/f": "3", "d/g": "4", "d-x": "5", "same": "6"})
	f.wantStatus()
	f.edit(files{"a": "longer", "a.b": "x", "d/new": "", "n/e/w": "", "added": ""})
	must(t, os.RemoveAll(f.abs("d/e")))
	added := []string{"vanished", "added", "same", "added"}
	equal(t, f.scan(ScanOptions{Untracked: true, Added: added}), "M a", "M a.b", "A added", "D d/e/f", "? d/new",
		"? n/e/w")
	equal(t, f.scan(ScanOptions{}), "M a", "M a.b", "D d/e/f")
	equal(t, f.scan(ScanOptions{Untracked: true, Added: added, Paths: []string{"a", "d"}}), "M a", "D d/e/f", "? d/new")
	equal(t, f.scan(ScanOptions{Untracked: true, Paths: []string{"n/e/w", "added/x", "nothing"}}), "? n/e/w")
	equal(t, f.scan(ScanOptions{Paths: []string{""}}), "M a", "M a.b", "D d/e/f")
}

func TestBytesAndNamesSurvive(t *testing.T) {
	needLinux(t)
	base := files{
		"with space": "a\r\nb\r\n", `"quoted'`: "a\rb", "-dash": "\ufeffa\n\r\n", "München": "\xff\xfea\x00",
		"bad\xff\xfe": "caf\xe9", "help": "\x00\x00", "new\nline": "", `back\slash`: strings.Repeat("x", 20<<20),
	}
	f := newFixture(t, 0, base)
	f.wantOnDisk(base)
	f.rebuild()
	f.wantStatus()
	for path, want := range base {
		content, got, err := f.read(f.index, path)
		must(t, err)
		if e, _ := f.index.Lookup(path); string(content) != want || !got.sameContent(e) {
			t.Errorf("%q read back differently", path)
		}
	}
}

func TestScanSeesChangesOfKind(t *testing.T) {
	needLinux(t)
	f := newFixture(t, 0, files{"tofolder": "x", "tolink": "x", "tofile/a": "x", "exec": "x", "link": "->x",
		"behind/a": "x"})
	f.edit(files{"tolink": "->x", "tofile": "x", "link": "x", "real/a": "x", "behind": "->real"})
	must(t, os.Remove(f.abs("tofolder")))
	f.edit(files{"tofolder/a": "x"})
	must(t, os.Chmod(f.abs("exec"), 0o755))
	f.wantStatus("M exec*", "M link", "M tolink@", "D behind/a", "D tofile/a", "D tofolder",
		"? behind", "? real/a", "? tofile", "? tofolder/a")
	if _, err := f.Open(nil, "behind/a"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("opening through a symlink: %v", err)
	}
	if target, e, err := f.read(nil, "behind"); err != nil || string(target) != "real" || e.Mode != Symlink {
		t.Errorf("reading a symlink: %q, %v, %v", target, e.Mode, err)
	}
}

func TestDiskWithoutModesShowsNoFalseChange(t *testing.T) {
	f := newFixture(t, NoExecBit|NoSymlinks, files{"run": "#!", "link": "->run", "plain": "x"})
	f.wantOnDisk(files{"run": "#!", "link": "run", "plain": "x"})
	must(t, os.Chmod(f.abs("run"), 0o644))
	must(t, os.Chmod(f.abs("plain"), 0o755))
	f.wantStatus()
	f.edit(files{"run": "edited", "link": "plain"})
	f.wantStatus("M link@", "M run*")
	if _, e, err := f.read(f.index, "run"); err != nil || e.Mode != Executable {
		t.Errorf("mode %v, error %v", e.Mode, err)
	}
}

func TestRecentTimestampsGiveNoFingerprint(t *testing.T) {
	for _, c := range []struct {
		modified, now time.Time
		reliable      bool
	}{
		{time.Unix(100, 5), time.Unix(100, 9e6), false},
		{time.Unix(100, 5), time.Unix(101, 0), true},
		{time.Unix(100, 0), time.Unix(101, 9e8), false}, // FAT counts in two seconds.
		{time.Unix(100, 0), time.Unix(103, 0), true},
		{time.Unix(-100, 0), time.Unix(103, 0), true},
		{time.Unix(1e9, 0), time.Unix(103, 0), true},
	} {
		s := stat{kind: kindFile, mtime: c.modified.UnixNano(), ctime: c.modified.UnixNano()}
		if got := s.matches(s.fingerprint(c.now)); got != c.reliable {
			t.Errorf("modified at %v, read at %v: trusted = %v", c.modified, c.now, got)
		}
	}
}

func TestSameSizeEditIsSeen(t *testing.T) {
	for _, mtime := range []time.Time{time.Now(), time.Unix(-1e8, 0)} {
		f := newFixture(t, 0, files{"a": "old"})
		must(t, os.Chtimes(f.abs("a"), mtime, mtime))
		s, err := f.statPath("a")
		must(t, err)
		f.now = func() time.Time { return time.Unix(0, s.ctime) }
		f.wantStatus()
		must(t, os.WriteFile(f.abs("a"), []byte("new"), 0o666))
		must(t, os.Chtimes(f.abs("a"), mtime, mtime))
		f.wantStatus("M a")
	}
}

// spoilHash makes a Scan report path if, and only if, it reads the file.
func (f *fixture) spoilHash(path string) {
	e, _ := f.index.Lookup(path)
	e.Hash[0]++
	f.index.Set(e)
}

func TestSettledFilesAreNotReadAgain(t *testing.T) {
	f := newFixture(t, 0, files{"scanned": "x"})
	f.rebuild()
	f.later()
	f.index.dirty = false
	f.wantStatus()
	if !f.index.Dirty() {
		t.Error("a scan that read a file left the index clean")
	}
	f.index.dirty = false
	f.wantStatus()
	if f.index.Dirty() {
		t.Error("a scan that read nothing left the index dirty")
	}

	f.apply(put("applied", "x"))
	_, err := f.Populate(f.index, []Update{put("populated", "x")})
	must(t, err)
	f.edit(files{"committed": "x"})
	_, e, err := f.read(f.index, "committed")
	must(t, err)
	f.index.Set(e)
	for e := range f.index.All() {
		f.spoilHash(e.Path)
	}
	f.wantStatus()
	must(t, os.Chtimes(f.abs("applied"), time.Time{}, time.Unix(1, 0)))
	f.wantStatus("M applied")
}

func TestNestedRepositoryIsSkipped(t *testing.T) {
	f := newFixture(t, 0, files{"lib/a": "x", ".gitignore": "quiet"})
	must(t, os.Remove(f.abs("lib/a")))
	f.edit(files{"lib/.git": "gitdir: x", "other/.fvc/x": "", "other/b": "", "quiet/.git/x": "", ".git/x": "",
		"d/GIT~1": ""})
	f.wantStatus("! d/GIT~1", "! lib", "! other")
	equal(t, f.scan(ScanOptions{}), "! lib")
}

func TestIgnoreFiles(t *testing.T) {
	f := newFixture(t, 0, files{
		".gitignore": "*.o\nbuild/\n!wanted\n", ".fvcignore": "!keep.o\n", "d/.gitignore": "!*.o\n",
		"tracked.o": "x", "build/tracked": "x",
	})
	f.edit(files{
		".fvc/ignore": "private\nwanted\n", "private": "", "wanted": "", "a.o": "", "keep.o": "", "d/a.o": "",
		"tracked.o": "edited", "build/tracked": "edited", "build/keep.o": "",
		"build/sub/.git": "a warning would show that this was walked",
	})
	f.wantStatus("M build/tracked", "M tracked.o", "? d/a.o", "? keep.o", "? wanted")
	equal(t, f.scan(ScanOptions{Untracked: true, Paths: []string{"a.o", "build/keep.o"}}))
	equal(t, f.scan(ScanOptions{Untracked: true, NoIgnore: true, Paths: []string{"a.o", "build/keep.o"}}), "? a.o",
		"? build/keep.o")
}

func TestNameCountHidesNoNewName(t *testing.T) {
	base := files{"d/.fvcignore": "*.log\n", "d/sub/a": "x"}
	for i := range minCountedNames {
		base[fmt.Sprintf("d/%d", i)] = "x"
	}
	if _, err := os.Stat("/dev/shm"); err == nil {
		// The folders of a tmpfs yield fingerprints, and a container's overlay does not.
		t.Setenv("GOTMPDIR", "/dev/shm")
	}
	f := newFixture(t, 0, base)
	f.now = func() time.Time { return time.Now().Add(time.Hour) }
	f.wantStatus()
	if f.index.nameCount("d").names != len(base) {
		t.Skip("this disk's folders yield no tokens")
	}
	f.edit(files{"d/sub/new": "", "d/sub/x.log": ""})
	f.wantStatus("? d/sub/new")
	f.index.Delete("d/1") // The folder is as it was, and one name in it is tracked no more.
	f.wantStatus("? d/1", "? d/sub/new")
	f.index.Set(Entry{Path: "d/1", Size: 1, Hash: HashBytes([]byte("x"))})
	time.Sleep(fineTick) // which the clock above pretends to have passed
	must(t, os.Rename(f.abs("d/2"), f.abs("d/two")))
	f.edit(files{"d/2": "x"})
	f.wantStatus("? d/sub/new", "? d/two")
}
