package textdiff

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func lines(text string) [][]byte { return SplitLines([]byte(text)) }

func numbered(n int, value func(i int) int) [][]byte {
	var text []byte
	for i := range n {
		text = fmt.Appendf(text, "line %d\n", value(i))
	}
	return SplitLines(text)
}

// checkDiff verifies the contract of Diff and returns how many lines it changed.
func checkDiff(t *testing.T, old, new [][]byte) (changed int) {
	t.Helper()
	var rebuilt [][]byte
	at := 0
	for i, h := range Diff(old, new) {
		size := h.OldEnd - h.OldStart + h.NewEnd - h.NewStart
		if size == 0 || i > 0 && h.OldStart <= at {
			t.Fatalf("hunk %v is empty or touches the one before", h)
		}
		rebuilt = append(rebuilt, old[at:h.OldStart]...)
		if len(rebuilt) != h.NewStart {
			t.Fatalf("hunk %v should start at new line %d", h, len(rebuilt))
		}
		rebuilt = append(rebuilt, new[h.NewStart:h.NewEnd]...)
		at = h.OldEnd
		changed += size
	}
	if !slices.EqualFunc(append(rebuilt, old[at:]...), new, bytes.Equal) {
		t.Fatal("the hunks do not turn old into new")
	}
	return changed
}

func editDistance(a, b [][]byte) int {
	common := make([]int, len(b)+1)
	for _, line := range a {
		above := slices.Clone(common)
		for j := range b {
			common[j+1] = max(common[j], above[j+1])
			if bytes.Equal(line, b[j]) {
				common[j+1] = above[j] + 1
			}
		}
	}
	return len(a) + len(b) - 2*common[len(b)]
}

func TestSplitLines(t *testing.T) {
	for text, want := range map[string]string{
		"":           `[]`,
		"\n":         `["\n"]`,
		"a\r\nb\rc":  `["a\r\n" "b\rc"]`,
		"\xff\n\n\n": `["\xff\n" "\n" "\n"]`,
	} {
		if got := fmt.Sprintf("%q", lines(text)); got != want {
			t.Errorf("SplitLines(%q) = %s, want %s", text, got, want)
		}
	}
}

func TestLineEndFollowsTheMajority(t *testing.T) {
	for text, want := range map[string]string{
		"": "\n", "a\r": "\n", "a\r\nb": "\r\n", "a\nb\r\nc\r\n": "\r\n", "a\r\nb\nc\n": "\n",
	} {
		if got := LineEnd(lines(text)); got != want {
			t.Errorf("LineEnd(%q) = %q, want %q", text, got, want)
		}
	}
}

func TestIsBinaryReadsOnlyTheStart(t *testing.T) {
	data := []byte(strings.Repeat("\xff", binaryProbe) + "\x00")
	if IsBinary(nil) || IsBinary(data) || !IsBinary(data[1:]) {
		t.Error("only a NUL within the probe makes data binary")
	}
}

func TestSmallDiffsAreMinimal(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 5000 {
		kinds := 1 + rng.IntN(12)
		pick := func(int) int { return rng.IntN(kinds) }
		old, new := numbered(rng.IntN(30), pick), numbered(rng.IntN(30), pick)
		if got, want := checkDiff(t, old, new), editDistance(old, new); got != want {
			t.Fatalf("%q to %q changes %d lines, want %d", old, new, got, want)
		}
	}
}

func TestUnrelatedLargeTextsDiffCorrectly(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 40 {
		kinds := 2 << rng.IntN(12)
		pick := func(int) int { return rng.IntN(kinds) }
		checkDiff(t, numbered(rng.IntN(4000), pick), numbered(rng.IntN(4000), pick))
	}
}

// scatter removes or rewrites every 100th line, or inserts a copy of another line before it.
func scatter(rng *rand.Rand, old [][]byte) (new [][]byte) {
	for i, line := range old {
		switch {
		case i%100 != 50:
			new = append(new, line)
		case rng.IntN(3) == 0:
			new = append(new, fmt.Appendf(nil, "edit %d\n", i))
		case rng.IntN(2) == 0:
			new = append(new, old[rng.IntN(len(old))], line)
		}
	}
	return new
}

func largeTexts() map[string]func(int) int {
	rng := rand.New(rand.NewPCG(5, 5))
	return map[string]func(int) int{
		"distinct":   func(i int) int { return i },
		"identical":  func(int) int { return 0 },
		"periodic":   func(i int) int { return i % 7 },
		"two values": func(int) int { return rng.IntN(2) },
	}
}

func TestScatteredEditsStaySmall(t *testing.T) {
	const size = 100_000 // more distinct lines than there are runes below the surrogates
	for name, value := range largeTexts() {
		t.Run(name, func(t *testing.T) {
			rng := rand.New(rand.NewPCG(3, 3))
			old := numbered(size, value)
			if changed, limit := checkDiff(t, old, scatter(rng, old)), 2*size/100; changed > limit {
				t.Errorf("%d lines changed, want at most %d", changed, limit)
			}
		})
	}
}

func TestAmbiguousHunksSlide(t *testing.T) {
	for _, c := range []struct {
		name, old, new string
		want           Hunk
	}{
		{"a repeat goes last", "a\nx\nx\nb\n", "a\nx\nx\nx\nb\n", Hunk{3, 3, 3, 4}},
		{"a paragraph takes the blank line after it", "a\n\nc\n", "a\n\nb\n\nc\n", Hunk{2, 2, 2, 4}},
		{"a block stays whole", "a\n\n/*\n c\n*/\n", "a\n\n/*\n b\n*/\n\n/*\n c\n*/\n", Hunk{2, 2, 2, 6}},
		{"a removal joins an insertion", "a\nx\nx\nb\n", "a\ny\nx\nb\n", Hunk{1, 2, 1, 2}},
	} {
		if got := Diff(lines(c.old), lines(c.new)); !slices.Equal(got, []Hunk{c.want}) {
			t.Errorf("%s: got %v, want %v", c.name, got, c.want)
		}
	}
}

func BenchmarkDiff(b *testing.B) {
	const million = 1_000_000
	rng := rand.New(rand.NewPCG(4, 4))
	run := func(name string, old, new [][]byte) {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				Diff(old, new)
			}
		})
	}
	page := numbered(160, func(i int) int { return i })
	run("page", page, scatter(rng, page))
	for name, value := range largeTexts() {
		old := numbered(million, value)
		run(name, old, scatter(rng, old))
	}
	old := numbered(million, func(i int) int { return i })
	run("rewritten", old, numbered(million, func(i int) int { return million + i }))
	run("shuffled", old, numbered(million, func(int) int { return rng.IntN(million) }))
}
