package worktree

import (
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"fvc/internal/lib/disk"
)

// files describes a tree. Content that starts with "->" is a symlink's target,
// and with "#!" an executable.
type files map[string]string

type fixture struct {
	*Tree
	t     *testing.T
	index *Index
}

// newFixture checks out base on a disk with the given limits.
func newFixture(t *testing.T, limits Limits, base files) *fixture {
	t.Helper()
	tree, err := Open(t.TempDir(), disk.OS{}, limits)
	must(t, err)
	f := &fixture{tree, t, NewIndex()}
	must(t, os.Mkdir(f.abs(repoDir), 0o777))
	f.apply(updatesBetween(nil, base)...)
	return f
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T comparable](t *testing.T, got []T, want ...T) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("got %#v, want %#v", got, want)
	}
}

// needLinux skips tests that need a disk without limits.
func needLinux(t *testing.T) {
	t.Helper()
	if runtime.GOOS != "linux" {
		t.Skip("needs a disk that holds any name, symlinks and executable bits")
	}
}

func put(path, content string) Update {
	u := Update{Path: path}
	if target, ok := strings.CutPrefix(content, "->"); ok {
		u.Mode, content = Symlink, target
	} else if strings.HasPrefix(content, "#!") {
		u.Mode = Executable
	}
	u.Content = func(w io.Writer) error {
		_, err := io.WriteString(w, content)
		return err
	}
	return u
}

func drop(path string) Update { return Update{Path: path, Remove: true} }

func overwriting(u Update) Update {
	u.Overwrite = true
	return u
}

func updatesBetween(old, next files) (updates []Update) {
	for path := range old {
		if _, ok := next[path]; !ok {
			updates = append(updates, drop(path))
		}
	}
	for path, content := range next {
		if was, ok := old[path]; !ok || was != content {
			updates = append(updates, put(path, content))
		}
	}
	return updates
}

// Apply stages and installs updates, as batch 1.
func (f *fixture) Apply(index *Index, updates []Update) ([]Warning, error) {
	batch, err := f.Stage(index, updates, 1, nil)
	if err != nil {
		return nil, err
	}
	unplaced, err := batch.Install(index)
	if len(unplaced) > 0 {
		err = fmt.Errorf("no place for %v", unplaced)
	} else if err == nil {
		err = batch.Close()
	}
	return batch.Skipped, err
}

func (f *fixture) apply(updates ...Update) []string {
	f.t.Helper()
	skipped, err := f.Apply(f.index, updates)
	must(f.t, err)
	return warned(skipped)
}

func warned(warnings []Warning) (paths []string) {
	for _, w := range warnings {
		paths = append(paths, w.Path)
	}
	return paths
}

// edit changes files as a user would.
func (f *fixture) edit(changes files) {
	f.t.Helper()
	for path, content := range changes {
		name := f.abs(path)
		must(f.t, os.MkdirAll(filepath.Dir(name), 0o777))
		must(f.t, os.RemoveAll(name))
		if target, ok := strings.CutPrefix(content, "->"); ok {
			must(f.t, os.Symlink(target, name))
		} else if strings.HasPrefix(content, "#!") {
			must(f.t, os.WriteFile(name, []byte(content), 0o777))
		} else {
			must(f.t, os.WriteFile(name, []byte(content), 0o666))
		}
	}
}

// later moves the tree's clock on, so that no timestamp is recent.
func (f *fixture) later() { f.now = func() time.Time { return time.Now().Add(time.Hour) } }

// rebuild forgets all that a caller could not put back in the index.
func (f *fixture) rebuild() {
	old := f.index
	f.index = NewIndex()
	for e := range old.All() {
		f.index.Set(Entry{Path: e.Path, Mode: e.Mode, Size: e.Size, Hash: e.Hash})
	}
}

func (f *fixture) scan(options ScanOptions) (lines []string) {
	f.t.Helper()
	status, err := f.Scan(f.index, options)
	must(f.t, err)
	suffix := [...]string{Regular: "", Executable: "*", Symlink: "@"}
	for _, c := range status.Modified {
		lines = append(lines, "M "+c.Path+suffix[c.Mode])
	}
	for _, c := range status.Added {
		lines = append(lines, "A "+c.Path+suffix[c.Mode])
	}
	for _, path := range status.Missing {
		lines = append(lines, "D "+path)
	}
	for _, path := range status.Untracked {
		lines = append(lines, "? "+path)
	}
	for _, w := range status.Skipped {
		lines = append(lines, "! "+w.Path)
	}
	return lines
}

func (f *fixture) wantStatus(want ...string) {
	f.t.Helper()
	equal(f.t, f.scan(ScanOptions{Untracked: true}), want...)
}

// onDisk reads the tree. An empty folder appears as "name/".
func (f *fixture) onDisk() files {
	f.t.Helper()
	found := files{}
	must(f.t, filepath.WalkDir(f.root, func(name string, d fs.DirEntry, err error) error {
		path, _ := relative(f.root, name)
		switch {
		case err != nil || path == "":
		case path == repoDir:
			return fs.SkipDir
		case d.IsDir():
			if len(listOrNil(name)) == 0 {
				found[path+"/"] = ""
			}
		case d.Type() == fs.ModeSymlink:
			target, err := os.Readlink(name)
			found[path] = "->" + target
			return err
		default:
			content, err := os.ReadFile(name)
			found[path] = string(content)
			return err
		}
		return err
	}))
	return found
}

func (f *fixture) wantOnDisk(want files) {
	f.t.Helper()
	if got := f.onDisk(); !maps.Equal(got, want) {
		f.t.Errorf("on disk: %.60q, want %.60q", got, want)
	}
}

// read returns all that Open gives, and an Entry that describes it.
func (f *fixture) read(index *Index, path string) ([]byte, Entry, error) {
	file, err := f.Open(index, path)
	if err != nil {
		return nil, Entry{}, err
	}
	content, err := file.readAll()
	return content, Entry{Path: path, Mode: file.Mode, Size: int64(len(content)), Hash: HashBytes(content),
		Fingerprint: file.Fingerprint}, err
}
