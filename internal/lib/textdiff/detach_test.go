package textdiff

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestDetachedHunksStillMakeTheNewText(t *testing.T) {
	r, words := rand.New(rand.NewPCG(1, 1)), lines("\n\none\none!\ntwo\n  three\n")
	text := func() (text [][]byte) {
		for range r.IntN(12) {
			text = append(text, words[r.IntN(len(words))])
		}
		return text
	}
	moved := 0
	for range 20000 {
		old, new := text(), text()
		joined := Diff(old, new)
		hunks := Detach(old, new, joined)
		if !slices.Equal(hunks, joined) {
			moved++
		}
		var made [][]byte
		next := 0
		for i, h := range hunks {
			if i > 0 && h.OldStart <= next {
				t.Fatalf("%q to %q: the hunks %v touch", old, new, hunks)
			}
			made, next = slices.Concat(made, old[next:h.OldStart], new[h.NewStart:h.NewEnd]), h.OldEnd
		}
		if !equalPieces(append(made, old[next:]...), new) {
			t.Fatalf("%q to %q: the hunks %v are wrong", old, new, hunks)
		}
	}
	if moved == 0 {
		t.Fatal("no hunk was ever detached")
	}
}
