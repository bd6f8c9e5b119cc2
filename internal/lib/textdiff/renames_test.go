package textdiff

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"testing"
)

func candidateOf(path, content string) Candidate {
	sum := sha256.Sum256([]byte(content))
	return Candidate{path, int64(len(content)), [16]byte(sum[:]), func() ([]byte, error) {
		return []byte(content), nil
	}}
}

func mustRename(t testing.TB, removed, added []Candidate) []Match {
	t.Helper()
	matches, err := Renames(removed, added)
	if err != nil {
		t.Fatal(err)
	}
	return matches
}

func TestRenames(t *testing.T) {
	// Each file is written "path:content".
	files := func(specs []string) (candidates []Candidate) {
		for _, spec := range specs {
			name, content, _ := strings.Cut(spec, ":")
			candidates = append(candidates, candidateOf(name, content))
		}
		return candidates
	}
	for _, c := range []struct {
		name           string
		removed, added []string
		want           []Match
	}{
		{"empty files", []string{"a/x:"}, []string{"b/x:"}, nil},
		{"the same base name", []string{"a/x:1", "a/y:1"}, []string{"b/z:1", "b/x:1"}, []Match{{1, 0}, {0, 1}}},
		{"identical before similar", []string{"x:1\n2\n"}, []string{"d/x:2\n1\n", "y:1\n2\n"}, []Match{{0, 1}}},
		{"half alike", []string{"x:1\n2\n"}, []string{"y:1\n3\n"}, []Match{{0, 0}}},
		{"weighed by bytes", []string{"x:1\n2\na long line\n"}, []string{"y:1\n2\nsomething else\n"}, nil},
		{"best first", []string{"x:1\n2\n3\n4\n"}, []string{"y:1\n2\n", "z:1\n2\n3\n"}, []Match{{0, 1}}},
		{"new line ends", []string{"x:1\n2\n"}, []string{"y:1\r\n2\r\n"}, []Match{{0, 0}}},
	} {
		if got := mustRename(t, files(c.removed), files(c.added)); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", c.name, got, c.want)
		}
	}
}

// movedTree returns n files that are mostly one licence, and edited copies in reverse order.
func movedTree(n int) (removed, added []Candidate) {
	licence := strings.Repeat("// All rights reserved.\n", 40)
	for i := range n {
		text := fmt.Sprintf("%spackage p%d\n", licence, i)
		removed = append(removed, candidateOf(fmt.Sprint("old", i), text))
		added = append(added, candidateOf(fmt.Sprint("new", i), text+"edited\n"))
	}
	slices.Reverse(added)
	return removed, added
}

func TestRenamesSeePastBoilerplate(t *testing.T) {
	const n = 2000
	removed, added := movedTree(n)
	matches := mustRename(t, removed, added)
	if len(matches) != n || slices.ContainsFunc(matches, func(m Match) bool { return m.Old != n-1-m.New }) {
		t.Errorf("got %d matches, want all %d files paired with their copies", len(matches), n)
	}
}

func BenchmarkRenames(b *testing.B) {
	removed, added := movedTree(10_000)
	for b.Loop() {
		mustRename(b, removed, added)
	}
}
