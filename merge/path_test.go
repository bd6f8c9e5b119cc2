package merge_test

import (
	"path/filepath"
	"strings"
	"testing"

	"fvc/merge"
)

var (
	invalidPaths = []string{
		"", "/", "/etc/passwd", "a/", "a//b", ".", "./a", "a/./b",
		"..", "../a", "a/../../b", `..\a`, `a\..\..\b`, "a\x00b",
		".fvc", ".fvc/store", "a/.fvc/store", ".git/hooks/pre-commit", `a\.git\config`,
		".FVC/store", ".Git/config", ".gıt/config", ".GİT/config", // folded case
		".git./config", ".fvc . /store", ".git::$INDEX_ALLOCATION/config", "GIT~1/config", "fvc~1/store", // NTFS
		".g\u200cit/config", "\ufeff.fvc/store", ".git\u202a./config", // HFS+
		strings.Repeat("a", merge.MaxPathLength+1),
	}
	validPaths = []string{
		"a", "a b/'c'", "-rf", "help", "..a", "a..",
		".gitignore", ".fvcignore", ".github/ci.yml", "git", "a.git", "fvc~2",
		"München/日本語", "\xff\xfe", "a:b", "CON", `a\b`, "a\nb", strings.Repeat("a", merge.MaxPathLength),
	}
)

func TestValidPath(t *testing.T) {
	for _, path := range invalidPaths {
		if merge.ValidPath(path) == nil {
			t.Errorf("%.50q is accepted", path)
		}
	}
	for _, path := range validPaths {
		if err := merge.ValidPath(path); err != nil {
			t.Error(err)
		}
	}
}

func FuzzValidPath(f *testing.F) {
	for _, path := range append(invalidPaths, validPaths...) {
		f.Add(path[:min(len(path), 100)])
	}
	f.Fuzz(func(t *testing.T, path string) {
		if merge.ValidPath(path) != nil {
			return
		}
		// Names that only Windows cannot hold are the working tree's to skip.
		if filepath.Separator == '/' && (!filepath.IsLocal(path) || filepath.Clean(path) != path) {
			t.Fatalf("%q is not a plain path in the tree", path)
		}
		for _, name := range strings.FieldsFunc(path, func(r rune) bool { return r == '/' || r == '\\' }) {
			bare := strings.TrimRight(name, ". ")
			if name == ".." || strings.EqualFold(bare, ".git") || strings.EqualFold(bare, ".fvc") {
				t.Fatalf("%q passes through %q", path, name)
			}
		}
	})
}
