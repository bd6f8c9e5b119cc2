package textdiff

import (
	"bytes"
	"cmp"
	"slices"
)

// mergeWords merges three versions of some whole lines, if the two sides touch different words.
func mergeWords(base, ours, theirs []byte) (merged []byte, ok bool) {
	if len(base) == 0 || len(ours) == 0 || len(theirs) == 0 {
		return nil, false
	}
	baseWords, ourWords, theirWords := splitWords(base), splitWords(ours), splitWords(theirs)
	changes := slices.Concat(
		changesOf(Diff(baseWords, ourWords), ourWords),
		changesOf(Diff(baseWords, theirWords), theirWords),
	)
	slices.SortFunc(changes, func(a, b change) int { return cmp.Or(a.start-b.start, a.end-b.end) })
	changes = slices.CompactFunc(changes, func(a, b change) bool {
		return a.start == b.start && a.end == b.end && equalPieces(a.pieces, b.pieces)
	})
	for i := 1; i < len(changes); i++ {
		if wordsConflict(changes[i-1], changes[i]) {
			return nil, false
		}
	}
	merged = cluster{base: baseWords}.apply(changes)
	return merged, bytes.HasSuffix(merged, []byte{'\n'})
}

// wordsConflict reports whether two consecutive changes conflict. It is stricter than the rule for
// lines, because a word means little on its own. Changes may touch only if one of them replaces
// words one for one, and only if that does not join two words together.
func wordsConflict(first, second change) bool {
	if first.end != second.start {
		return first.end > second.start
	}
	if first.growth() != 0 && second.growth() != 0 {
		return true
	}
	if len(first.pieces) == 0 || len(second.pieces) == 0 {
		return false
	}
	left, _ := classify(first.pieces[len(first.pieces)-1])
	right, _ := classify(second.pieces[0])
	return left == letter && right == letter
}
