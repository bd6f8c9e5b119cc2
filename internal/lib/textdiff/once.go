package textdiff

import "slices"

// keepOnce returns the regions with one copy of each of some lines, which are given without their line
// ends. That copy is outside the conflicts, so that no choice of sides loses it. prefer then settles them.
func (l regionList) keepOnce(lines []string, prefer Preference) (out regionList) {
	copies, clean := map[string]int{}, map[string]bool{}
	for _, r := range l {
		for _, line := range SplitLines(slices.Concat(r.Text, r.Ours, r.Theirs)) {
			key := string(trimLineEnd(line))
			copies[key]++
			clean[key] = clean[key] || !r.Conflict
		}
	}
	written := map[string]bool{} // has an entry for each line that is doubled
	for _, key := range lines {
		if copies[key] > 1 {
			written[key] = false
		}
	}
	var pending Region
	flush := func() {
		if len(pending.Ours)+len(pending.Theirs) > 0 {
			out.addConflict(pending.Base, pending.Ours, pending.Theirs, prefer)
			pending = Region{}
		}
	}
	// take adds text to one side of the pending conflict, or with no side to the clean text.
	take := func(text []byte, side *[]byte) {
		for _, line := range SplitLines(text) {
			key := string(trimLineEnd(line))
			switch done, doubled := written[key]; {
			case !doubled && side != nil:
				*side = append(*side, line...)
			case !doubled:
				out.addText(line)
			case !done && (side == nil || !clean[key]):
				flush()
				out.addText(line)
				written[key] = true
			}
		}
	}
	for _, r := range l {
		pending = Region{Base: r.Base}
		take(r.Text, nil)
		take(r.Ours, &pending.Ours)
		take(r.Theirs, &pending.Theirs)
		flush()
	}
	return out
}
