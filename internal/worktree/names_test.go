package worktree

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"fvc/internal/hints"
)

func TestUnsupportedNamesAreSkippedNotMissing(t *testing.T) {
	long := strings.Repeat("n", 256)
	f := newFixture(t, FoldsCase|FoldsUnicode|WindowsNames|OnlyUTF8,
		files{"readme": "first", "\u00e9": "first", "docs/a": "first"})
	held := f.onDisk()
	unsupported := []string{"CON.txt", "Docs/b", "README", "a:b", "e\u0301", long, "\xff"}
	var updates []Update
	var status []string
	for _, path := range unsupported {
		updates, status = append(updates, overwriting(put(path, "second"))), append(status, "! "+path)
	}
	equal(t, f.apply(updates...), unsupported...)
	f.wantOnDisk(held)
	f.wantStatus(status...)
	f.rebuild()
	f.wantStatus(status...)

	f.rebuild()
	equal(t, f.apply(overwriting(drop("e\u0301")), overwriting(put("README", "third"))), "README")
	f.wantOnDisk(held)

	equal(t, f.apply(drop("readme"), put("README", "third")))
	if e, _ := f.index.Lookup("README"); e.Unsupported() || f.onDisk()["README"] != "third" {
		t.Errorf("a name that became free was not written: %q", f.onDisk())
	}
}

func TestImpossibleSymlinksAreSkipped(t *testing.T) {
	needLinux(t)
	f := newFixture(t, 0, files{"empty": "x"})
	equal(t, f.apply(put("empty", "->"), put("long", "->"+strings.Repeat("x", 5000)), put("nul", "->a\x00")), "empty",
		"long", "nul")
	f.wantOnDisk(nil)
	f.wantStatus("! empty", "! long", "! nul")
	f.apply(drop("nul"))
	f.rebuild()
	f.wantStatus("! empty", "! long")
}

func TestChangeOfSpellingIsARename(t *testing.T) {
	f := newFixture(t, FoldsCase, files{"Name": "x", "Dir/a": "x"})
	f.apply(drop("Dir/a"), put("dir/a", "y"))
	must(t, f.Move("Name", "name"))
	f.wantOnDisk(files{"name": "x", "dir/a": "y"})
	equal(t, f.scan(ScanOptions{Untracked: true, Added: []string{"name"}}), "A name", "D Name")
}

func TestPortabilityWarnings(t *testing.T) {
	index := NewIndex()
	for _, path := range []string{"readme", "docs/deep/a", "caf\u00e9", "aux", "fine"} {
		index.Set(Entry{Path: path})
	}
	bad := []string{"CON", "Docs/b", "README", "a:b", "cafe\u0301", "com1.txt", "docs/deep/A", "dot./a", "twin", "\xff"}
	good := []string{"fine", "Twin", "docs/readme", "console", "com10", "日本語"}
	equal(t, warned(PortabilityWarnings(append(good, bad...), nil, index)), bad...)
}

func TestResolve(t *testing.T) {
	needLinux(t)
	f := newFixture(t, 0, files{"d/e/f": "", "link": "->d"})
	alias := filepath.Join(t.TempDir(), "alias")
	must(t, os.Symlink(f.root, alias))
	cwd := filepath.Join(alias, "d")
	for arg, want := range map[string]string{
		".": "d", "..": "", "e/": "d/e", "../new": "new", "..x": "d/..x", "../link/e": "link/e",
		f.abs("d/e"): "d/e", alias + "/link": "link", alias: "",
	} {
		if got, err := Resolve(alias, cwd, arg); err != nil || got != want {
			t.Errorf("Resolve(%q) = %q, %v; want %q", arg, got, err, want)
		}
	}
	for _, arg := range []string{"", "../..", "/", f.root + "x", "../.fvc/index", ".git", "e/.GIT/x"} {
		if got, err := Resolve(f.root, cwd, arg); hints.For(err) == "" {
			t.Errorf("Resolve(%q) = %q, %v; want an error with a hint", arg, got, err)
		}
	}
}
