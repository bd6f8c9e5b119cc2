package merge

import (
	"slices"

	"fvc/internal/lib/textdiff"
)

// candidate is an existing slot that could take one of a hunk's new lines.
type candidate struct {
	version int32 // the line that the slot shows or, if removed, the one that it showed last
	text    []byte
	removed bool
}

// align decides which slot each new line of a hunk goes into. span holds the slots that the hunk
// covers, old the lines that they show, and lines what should replace those.
//
// A line that rewrites another goes into the same slot, so that the two can never show together.
// Text that is put back goes into the slots that it was removed from, so that it does not show
// twice if the commit that removed it is hidden later.
func (d *differ) align(span []int32, old, lines [][]byte) []step {
	// Limit how many removed lines are read. Reading costs time, and when there are far more of
	// them than new lines, the distant ones are seldom what is being put back.
	spare := 8*len(lines) + 256
	candidates := make([]candidate, 0, len(span))
	for _, s := range slices.Backward(span) {
		current := d.weave.slots[s].current
		if d.weave.visible(s) {
			candidates, old = append(candidates, candidate{current, old[len(old)-1], false}), old[:len(old)-1]
			continue
		}
		spare--
		if spare < 0 || len(lines) == 0 {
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

// alignBy appends to steps what turns candidates into lines. It keeps the pairs that the first
// matcher finds, and tries the remaining matchers on the stretches between them. What no matcher
// pairs is removed or inserted.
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

// matchAmong runs match on only the removed candidates, or only the visible ones, and translates
// the result back to indexes into all candidates.
func matchAmong(candidates []candidate, removed bool, match func(texts [][]byte) []textdiff.Match) []textdiff.Match {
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

// matchPutBack pairs removed lines with identical new lines.
func matchPutBack(candidates []candidate, lines [][]byte) []textdiff.Match {
	return matchAmong(candidates, true, func(texts [][]byte) []textdiff.Match {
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

// matchRewritten pairs visible lines with the new lines that rewrite them.
func matchRewritten(candidates []candidate, lines [][]byte) []textdiff.Match {
	return matchAmong(candidates, false, func(texts [][]byte) []textdiff.Match { return textdiff.Pair(texts, lines) })
}

// matchPutBackChanged pairs removed lines with new lines that are nearly the same.
func matchPutBackChanged(candidates []candidate, lines [][]byte) []textdiff.Match {
	const similarEnough = 70 // percent
	return matchAmong(candidates, true, func(texts [][]byte) []textdiff.Match {
		return slices.DeleteFunc(textdiff.Pair(texts, lines), func(m textdiff.Match) bool {
			return isBlank(lines[m.New]) || textdiff.Similarity(texts[m.Old], lines[m.New]) < similarEnough
		})
	})
}
