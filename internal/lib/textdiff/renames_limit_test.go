package textdiff

import (
	"errors"
	"fmt"
	"slices"
	"testing"
)

// counted makes files that add to *loads when they are read.
func counted(loads *int, files ...Candidate) []Candidate {
	for i, c := range files {
		files[i].Load = func() ([]byte, error) {
			*loads++
			return c.Load()
		}
	}
	return files
}

func TestIdenticalFilesPairUnread(t *testing.T) {
	loads := 0
	got := mustRename(t, counted(&loads, candidateOf("old", "1\n")),
		counted(&loads, candidateOf("other", "2\n"), candidateOf("new", "1\n")))
	if !slices.Equal(got, []Match{{0, 1}}) || loads != 0 {
		t.Errorf("got %v after %d loads", got, loads)
	}
}

// Each side has a filler, a file that is edited, one that would be read next, and an exact copy.
func TestRenamesAtTheirLimits(t *testing.T) {
	const text, textLines = "a\nb\nc\n", 3
	ofBytes := func(size int) Candidate {
		filler := candidateOf("filler", "filler\n")
		filler.Size = int64(size - len(text))
		return filler
	}
	ofLines := func(count int) Candidate {
		var lines []byte
		for i := range count - textLines {
			lines = fmt.Appendf(lines, "%d\n", i)
		}
		return candidateOf("filler", string(lines)+"0\n0\n") // Repeated lines are free.
	}
	small := candidateOf("small", "small\n")
	for _, c := range []struct {
		name               string
		removed, added     Candidate
		found              bool
		oldLoads, newLoads int
	}{
		{"512 MiB removed", ofBytes(512 << 20), small, true, 2, 3},
		{"a byte more removed", ofBytes(512<<20 + 1), small, false, 1, 3},
		{"512 MiB added", small, ofBytes(512 << 20), true, 3, 2},
		{"a byte more added", small, ofBytes(512<<20 + 1), false, 3, 1},
		{"2,097,152 lines", ofLines(2_097_152), small, true, 3, 3},
		{"a line more", ofLines(2_097_153), small, false, 2, 3},
	} {
		var oldLoads, newLoads int
		got := mustRename(t,
			counted(&oldLoads, c.removed, candidateOf("old", text), candidateOf("gone", "gone\n"),
				candidateOf("here", "same\n")),
			counted(&newLoads, c.added, candidateOf("new", "a\nb\nx\n"), candidateOf("fresh", "fresh\n"),
				candidateOf("there", "same\n")))
		want := []Match{{3, 3}}
		if c.found {
			want = []Match{{1, 1}, {3, 3}}
		}
		if !slices.Equal(got, want) || oldLoads != c.oldLoads || newLoads != c.newLoads {
			t.Errorf("%s: got %v after %d and %d loads, want %v after %d and %d", c.name, got, oldLoads, newLoads, want,
				c.oldLoads, c.newLoads)
		}
	}
}

func TestRenamesReportWhatCannotBeRead(t *testing.T) {
	failure := errors.New("unreadable")
	good, bad := []Candidate{candidateOf("good", "1\n")}, []Candidate{candidateOf("bad", "2\n")}
	bad[0].Load = func() ([]byte, error) { return nil, failure }
	for _, sides := range [][2][]Candidate{{good, bad}, {bad, good}} {
		if _, err := Renames(sides[0], sides[1]); !errors.Is(err, failure) {
			t.Errorf("got the error %v", err)
		}
	}
}
