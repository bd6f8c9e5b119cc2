package merge

import "slices"

// Aggregation is a more forgiving way to merge, which a policy can turn on for some paths.
// Concurrent insertions into one gap are all kept, and an edit wins over a removal whichever comes
// first. One line changed in two ways still conflicts. A patch that is merged this way is called
// lenient.

// Aggregate marks a commit's change to one file as merged by aggregation: its insertions do not
// conflict with others in the same gap, and edits win over removals.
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
	return h.invalidate(f, wovenAt(e.commit))
}

// checkLeniently is check under the rules of aggregation.
func (w *weave) checkLeniently(wp *wovenPatch) (found obstacle) {
	if w.deletes(wp) {
		found = w.checkStrictly(wp)
		if found.state == Lost {
			return obstacle{} // The deletion is skipped, so it conflicts with nothing.
		}
		return found
	}
	setsAttributes := wp.attributes != [attributeCount]int32{none, none, none}
	deleted := w.slots[pathSlot].current != none && !w.visible(pathSlot)
	if setsAttributes && deleted || wp.attributes[contentSlot] != none {
		return w.checkStrictly(wp)
	}
	wp.each(func(v int32) {
		blocked, slot := w.checkWrite(v), w.versions[v].slot
		if blocked.state != Lost || slot < edgeSlot || w.visible(slot) && !w.versions[v].isRemoval() {
			found = worse(found, blocked)
		}
	})
	for _, g := range wp.gaps {
		if blocked := w.checkAnchors(&g); g.from < g.to && blocked.state == Follows {
			found = worse(found, blocked)
		}
	}
	if wp.addsLines || w.visible(pathSlot) {
		_, _, blocked := w.attributesAfter(wp)
		found = worse(found, blocked)
	}
	return found
}

// deletes reports whether wp deletes the file.
func (w *weave) deletes(wp *wovenPatch) bool {
	return wp.attributes[pathSlot] != none && w.versions[wp.attributes[pathSlot]].isRemoval()
}

// skipsDeletion reports whether wp is a lenient deletion of a file that someone else has changed
// since its author saw it. The change wins, and wp applies without any effect.
func (w *weave) skipsDeletion(wp *wovenPatch) bool {
	return wp.lenient && w.deletes(wp) && w.checkStrictly(wp).state == Lost
}

// removesAnEdit reports whether v is the removal of a line that someone else has rewritten since.
func (w *weave) removesAnEdit(v int32) bool {
	return w.versions[v].isRemoval() && w.versions[v].slot > edgeSlot && w.checkWrite(v).state == Lost
}

// undeletes reports whether wp is a lenient patch that adds lines to a text file that someone else
// has deleted since. The edit wins, and brings the file back.
func (w *weave) undeletes(wp *wovenPatch) bool {
	path, content := w.slots[pathSlot].current, w.slots[contentSlot].current
	if !wp.lenient || wp.attributes != [attributeCount]int32{none, none, none} || path == none || content == none ||
		w.visible(pathSlot) || w.visible(contentSlot) {
		return false
	}
	addsLine := func(v int32) bool { return w.unreached(v) && !w.versions[v].isRemoval() }
	return w.valueOf(w.versions[content].base).kind == Lines && slices.ContainsFunc(wp.lines, addsLine)
}

// undelete restores a deleted file by undoing every removal that the deleting commit made.
func (w *weave) undelete() {
	deleter := w.slots[contentSlot].writer
	for at := range int32(len(w.slots)) {
		s := &w.slots[at]
		if at != pathSlot && s.writer != deleter || w.visible(at) {
			continue
		}
		// Step back over the removal, and then over any lines that were never in effect, since no
		// commit supplies their text.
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
