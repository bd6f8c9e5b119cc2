package merge

import "slices"

// Under aggregation, insertions into one gap all stay, and an edit beats a
// removal whichever comes first. One line changed in two ways still conflicts.

// Aggregate puts a commit's change to one file under the policy of aggregation.
func (h *History) Aggregate(position int, id FileID) error {
	f, err := h.file(id)
	if err != nil {
		return err
	}
	e := f.entryOf(int32(position))
	if e == nil {
		return ErrDamaged
	}
	f.forget(wovenAt(e.commit))
	e.lenient = true
	return h.touch(f, wovenAt(e.commit))
}

func (w *weave) checkLeniently(s *strand) (found obstacle) {
	if w.deletes(s) {
		if found = w.checkStrictly(s); found.state == Lost {
			return obstacle{} // It gives way.
		}
		return found
	}
	if s.attributes != [attributeCount]int32{none, none, none} && w.slots[pathSlot].current != none && !w.visible(pathSlot) ||
		s.attributes[contentSlot] != none {
		return w.checkStrictly(s)
	}
	s.each(func(v int32) {
		blocked, slot := w.checkWrite(v), w.versions[v].slot
		if blocked.state != Lost || slot < edgeSlot || w.visible(slot) && !w.versions[v].isRemoval() {
			found = worse(found, blocked)
		}
	})
	for _, g := range s.gaps {
		if blocked := w.checkAnchors(&g); g.from < g.to && blocked.state == Follows {
			found = worse(found, blocked)
		}
	}
	if _, _, blocked := w.outcome(s); s.addsLines || w.visible(pathSlot) {
		found = worse(found, blocked)
	}
	return found
}

func (w *weave) deletes(s *strand) bool {
	return s.attributes[pathSlot] != none && w.versions[s.attributes[pathSlot]].isRemoval()
}

// givesWay reports whether s deletes a file that has changed in the meantime,
// and so does nothing.
func (w *weave) givesWay(s *strand) bool {
	return s.lenient && w.deletes(s) && w.checkStrictly(s).state == Lost
}

// removesAnEdit reports whether v removes a line that has been rewritten since.
func (w *weave) removesAnEdit(v int32) bool {
	return w.versions[v].isRemoval() && w.versions[v].slot > edgeSlot && w.checkWrite(v).state == Lost
}

// undeletes reports whether s adds lines to a text that has been deleted in the
// meantime, and so brings it back.
func (w *weave) undeletes(s *strand) bool {
	path, content := w.slots[pathSlot].current, w.slots[contentSlot].current
	if !s.lenient || s.attributes != [attributeCount]int32{none, none, none} || path == none || content == none ||
		w.visible(pathSlot) || w.visible(contentSlot) {
		return false
	}
	addsLine := func(v int32) bool { return w.unreached(v) && !w.versions[v].isRemoval() }
	return w.valueOf(w.versions[content].base).kind == Lines && slices.ContainsFunc(s.lines, addsLine)
}

// undelete takes back every removal that the file's deletion made.
func (w *weave) undelete() {
	deleter := w.slots[contentSlot].writer
	for at := range int32(len(w.slots)) {
		s := &w.slots[at]
		if at != pathSlot && s.writer != deleter || w.visible(at) {
			continue
		}
		// A line that was never in effect has no text to show.
		for first := true; s.current != none; first = false {
			v := &w.versions[s.current]
			if !first && (at < edgeSlot || v.isRemoval() || w.edits[v.edit].owner != none) {
				v.replacedBy = none
				break
			}
			v.reached, s.current = false, v.base
		}
	}
}
