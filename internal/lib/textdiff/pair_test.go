package textdiff

import (
	"slices"
	"strings"
	"testing"
)

func TestPair(t *testing.T) {
	for _, c := range []struct {
		name, old, new string
		want           []Match
	}{
		{"nothing old", "", "a\n", nil},
		{"equal sizes", "a\nb\n", "b\nc\n", []Match{{0, 0}, {1, 1}}},
		{"a tie", "a\n", "x\ny\nz\n", []Match{{0, 0}}},
		{"grows above", "the cat sat\n", "# Title\nthe cat sits\n", []Match{{0, 1}}},
		{"shrinks inside", "one apple\nxyz\ntwo pears\n", "one apple!\ntwo pears!\n", []Match{{0, 0}, {2, 1}}},
		{"gains a line end", "end", "ending\nend\n", []Match{{0, 1}}},
		{
			"alike by chance", "an alias of the tool\n", "Remove a container\nmore help is on the web pages\n",
			[]Match{{0, 0}},
		},
		{"too large", "cat\n", strings.Repeat("x\n", maxPairings) + "cats\n", []Match{{0, 0}}},
	} {
		if got := Pair(lines(c.old), lines(c.new)); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", c.name, got, c.want)
		}
	}
}

func TestSimilarity(t *testing.T) {
	long := strings.Repeat("long ", maxSampled)
	for _, c := range []struct {
		a, b string
		want int
	}{
		{"", "", 100},
		{"", "a", 0},
		{"abc\n", "xyz\n", 0},
		{"abc\n", "abd\n", 50},
		{"abc\n", "abc\r\n", 99},
		{long + "a" + long, long + "b" + long, 99},
	} {
		if got := Similarity([]byte(c.a), []byte(c.b)); got != c.want {
			t.Errorf("Similarity(%.20q, %.20q) = %d, want %d", c.a, c.b, got, c.want)
		}
	}
}
