package textdiff

import "bytes"

// Detach makes the positions of hunks independent of edits nearby. Diff attaches an insertion or a
// removal to a neighbouring rewrite if it can slide there. Detach splits it off again, and moves it
// to where it would be on its own. So two authors who add the same paragraph add it at the same
// position, whatever else they change around it.
func Detach(old, new [][]byte, hunks []Hunk) []Hunk {
	detached := make([]Hunk, 0, len(hunks))
	for i, h := range hunks {
		growth := (h.NewEnd - h.NewStart) - (h.OldEnd - h.OldStart)
		if growth == 0 || h.OldStart == h.OldEnd || h.NewStart == h.NewEnd {
			detached = append(detached, h)
			continue
		}
		// How far a part may slide, keeping an unchanged line between neighbouring hunks.
		above, below := h.OldStart, len(old)-h.OldEnd
		if len(detached) > 0 {
			above -= detached[len(detached)-1].OldEnd + 1
		}
		if i+1 < len(hunks) {
			below = hunks[i+1].OldStart - h.OldEnd - 1
		}
		pairs := Pair(old[h.OldStart:h.OldEnd], new[h.NewStart:h.NewEnd])
		first, last := pairs[0], pairs[len(pairs)-1]
		head := Hunk{h.OldStart, h.OldStart + first.Old, h.NewStart, h.NewStart + first.New}
		tail := Hunk{h.OldStart + last.Old + 1, h.OldEnd, h.NewStart + last.New + 1, h.NewEnd}
		if moved := head.slideToBest(old, new, above, 0); moved != head {
			detached, h.OldStart, h.NewStart = append(detached, moved), head.OldEnd, head.NewEnd
		}
		if moved := tail.slideToBest(old, new, 0, below); moved != tail {
			detached, h = append(detached, Hunk{h.OldStart, tail.OldStart, h.NewStart, tail.NewStart}), moved
		}
		detached = append(detached, h)
	}
	return detached
}

// slideToBest slides a pure insertion or removal to where it reads best, by at most above lines up
// or below lines down.
func (h Hunk) slideToBest(old, new [][]byte, above, below int) Hunk {
	lines, start, end := new, h.NewStart, h.NewEnd
	if start == end {
		lines, start, end = old, h.OldStart, h.OldEnd
	}
	if start == end {
		return h
	}
	up, down := 0, 0
	for up < above && bytes.Equal(lines[start-up-1], lines[end-up-1]) {
		up++
	}
	for down < below && bytes.Equal(lines[start+down], lines[end+down]) {
		down++
	}
	lowest := slider{text: markedText{lines: lines}, start: start + down, end: end + down}
	by := lowest.mostReadableEnd(end-up) - end
	return Hunk{h.OldStart + by, h.OldEnd + by, h.NewStart + by, h.NewEnd + by}
}
