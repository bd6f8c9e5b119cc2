package merge

import (
	"slices"

	"fvc/internal/textdiff"
)

// candidate is a slot that a hunk's new lines may go into.
type candidate struct {
	version int32 // the line that it shows, or showed last
	text    []byte
	removed bool
}

// align decides which slot each new line of a hunk goes into. A line that
// rewrites another shares its slot, so that the two never show together. Text
// that is put back returns to the slots that it was removed from, so that it
// shows once if its remover is hidden.
func (d *differ) align(span []int32, old, lines [][]byte) []step {
	// Reading removed lines costs time, and those far beyond the number of new
	// lines are seldom the ones put back.
	spare := 8*len(lines) + 256
	candidates := make([]candidate, 0, len(span))
	for _, s := range slices.Backward(span) {
		current := d.weave.slots[s].current
		if d.weave.visible(s) {
			candidates, old = append(candidates, candidate{current, old[len(old)-1], false}), old[:len(old)-1]
			continue
		}
		if spare--; spare < 0 || len(lines) == 0 {
			continue
		}
		last := d.weave.versions[current].base
		if text, err := d.line(last); err == nil && len(text) > 0 { // Its text may be hidden or gone.
			candidates = append(candidates, candidate{last, text, true})
		}
	}
	slices.Reverse(candidates)
	return alignBy([]matcher{matchPutBack, matchRewritten, matchPutBackChanged}, candidates, lines, nil)
}

// matcher pairs candidates with new lines, in ascending order on both sides.
type matcher func(candidates []candidate, lines [][]byte) []textdiff.Match

// alignBy fixes the pairs that the first matcher finds, and leaves what lies
// between them to the others.
func alignBy(matchers []matcher, candidates []candidate, lines [][]byte, steps []step) []step {
	if len(matchers) == 0 || len(candidates) == 0 || len(lines) == 0 {
		for _, c := range candidates {
			if !c.removed {
				steps = append(steps, step{kind: partRemove, old: c.version})
			}
		}
		for _, line := range lines {
			steps = append(steps, step{kind: partInsert, line: line})
		}
		return steps
	}
	var next textdiff.Match
	for _, m := range matchers[0](candidates, lines) {
		steps = alignBy(matchers[1:], candidates[next.Old:m.Old], lines[next.New:m.New], steps)
		paired := step{partReplace, candidates[m.Old].version, lines[m.New]}
		if candidates[m.Old].removed {
			paired.kind = partRevive
		}
		steps, next = append(steps, paired), textdiff.Match{Old: m.Old + 1, New: m.New + 1}
	}
	return alignBy(matchers[1:], candidates[next.Old:], lines[next.New:], steps)
}

// among runs match on the removed candidates alone, or on the others.
func among(candidates []candidate, removed bool, match func(texts [][]byte) []textdiff.Match) []textdiff.Match {
	var texts [][]byte
	var indexes []int
	for i, c := range candidates {
		if c.removed == removed {
			texts, indexes = append(texts, c.text), append(indexes, i)
		}
	}
	if len(texts) == 0 {
		return nil
	}
	matches := match(texts)
	for i := range matches {
		matches[i].Old = indexes[matches[i].Old]
	}
	return matches
}

func matchPutBack(candidates []candidate, lines [][]byte) []textdiff.Match {
	return among(candidates, true, func(texts [][]byte) []textdiff.Match {
		var common []textdiff.Match
		var next textdiff.Match
		end := textdiff.Hunk{OldStart: len(texts), NewStart: len(lines)}
		for _, h := range append(textdiff.Diff(texts, lines), end) {
			for ; next.Old < h.OldStart; next.Old, next.New = next.Old+1, next.New+1 {
				common = append(common, next)
			}
			next = textdiff.Match{Old: h.OldEnd, New: h.NewEnd}
		}
		if !slices.ContainsFunc(common, func(m textdiff.Match) bool { return !isBlank(lines[m.New]) }) {
			return nil // blank lines match by chance
		}
		return common
	})
}

func matchRewritten(candidates []candidate, lines [][]byte) []textdiff.Match {
	return among(candidates, false, func(texts [][]byte) []textdiff.Match { return textdiff.Pair(texts, lines) })
}

func matchPutBackChanged(candidates []candidate, lines [][]byte) []textdiff.Match {
	const similarEnough = 70 // percent
	return among(candidates, true, func(texts [][]byte) []textdiff.Match {
		return slices.DeleteFunc(textdiff.Pair(texts, lines), func(m textdiff.Match) bool {
			return isBlank(lines[m.New]) || textdiff.Similarity(texts[m.Old], lines[m.New]) < similarEnough
		})
	})
}
