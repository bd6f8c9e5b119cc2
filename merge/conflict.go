package merge

import "slices"

// obstacle is the reason why a commit cannot apply. The zero value means that it can.
type obstacle struct {
	state State // Lost, Follows or Void
	cause int32 // the commit that it lost to, or follows
}

func (o obstacle) exists() bool { return o != obstacle{} }

func lostTo(commit int32) obstacle  { return obstacle{Lost, commit} }
func follows(commit int32) obstacle { return obstacle{Follows, commit} }

// invalid is the obstacle of a commit that is malformed or contradicts itself.
var invalid = obstacle{Void, none}

// reachedBase follows the chain of bases from v, skipping muted versions, and returns the first
// version that is or has been in effect, or none. If the chain passes a version that is neither,
// that version's commit is set aside, and the obstacle says to follow it.
func (w *weave) reachedBase(v int32) (int32, obstacle) {
	for ; v != none && !w.versions[v].reached; v = w.versions[v].base {
		if w.versions[v].muted == 0 {
			return none, follows(w.versions[v].wovenBy)
		}
	}
	return v, obstacle{}
}

// checkWrite returns what keeps v from becoming its slot's current version.
func (w *weave) checkWrite(v int32) obstacle {
	written := &w.versions[v]
	if written.reached {
		return obstacle{}
	}
	base, blocked := w.reachedBase(written.base)
	s := &w.slots[written.slot]
	if blocked.exists() || base == s.current {
		return blocked
	}
	// The slot shows nothing, and the patch either removes the line too or expects it to be
	// removed. It does not matter which commit removed it.
	if !w.visible(written.slot) && (written.isRemoval() || base != none && w.versions[base].isRemoval()) {
		return obstacle{}
	}
	return lostTo(s.writer)
}

// checkUnseen decides whether a patch conflicts with the visible slot s, which its author did not
// see. It does not if a muted commit had removed that line: the line is back only because of the
// muting, and muting a commit must not set later work aside.
func (w *weave) checkUnseen(s int32) obstacle {
	result := lostTo(w.slots[s].writer)
	for r := w.slots[s].removals; r != none; r = w.versions[r].removal {
		if removal := &w.versions[r]; !removal.reached {
			if removal.muted > 0 {
				return obstacle{}
			}
			if result.state == Lost && w.versions[r].mark != w.marks {
				result = follows(removal.wovenBy)
			}
		}
	}
	return result
}

// check returns what keeps wp from taking effect in the weave's present state.
func (w *weave) check(wp *wovenPatch) obstacle {
	if wp.lenient {
		return w.checkLeniently(wp)
	}
	return w.checkStrictly(wp)
}

// checkStrictly is check under the ordinary rules. It marks the versions and slots that wp writes,
// and the checks that it calls rely on those marks.
func (w *weave) checkStrictly(wp *wovenPatch) obstacle {
	mark := w.newMark()
	var found obstacle
	hasNew := false
	wp.each(func(v int32) {
		written := &w.versions[v]
		written.mark, w.slots[written.slot].mark = mark, mark
		hasNew = hasNew || !written.reached
		found = worse(found, w.checkWrite(v))
	})
	if !hasNew {
		return w.checkRepeat(wp)
	}
	steps := 2 * len(w.slots) // bounds the work; the gaps of a valid patch do not overlap
	for i := range wp.gaps {
		found = worse(found, w.checkGap(wp, &wp.gaps[i], &steps))
	}
	_, _, blocked := w.strictAttributesAfter(wp)
	return worse(worse(found, blocked), w.checkWhole(wp))
}

// checkRepeat checks a patch whose writes have all been made already. Normally another commit made
// the very same change, which is no conflict. But if the lines that wp removes went with the
// deletion of the whole file, wp loses to that deletion.
func (w *weave) checkRepeat(wp *wovenPatch) obstacle {
	deleter := w.slots[pathSlot].writer
	if w.visible(pathSlot) || wp.attributes[pathSlot] != none {
		return obstacle{}
	}
	for _, v := range wp.lines {
		if slot := &w.slots[w.versions[v].slot]; slot.current == v && slot.writer == deleter {
			return lostTo(deleter)
		}
	}
	return obstacle{}
}

// worse returns the obstacle that takes precedence: Void, then Follows, then Lost. Follows comes
// before Lost so that a commit joins the fork that it builds on instead of starting its own.
func worse(a, b obstacle) obstacle {
	if b.state > a.state {
		return b
	}
	return a
}

// unreached reports whether v is a version that has never been in effect.
func (w *weave) unreached(v int32) bool { return v != none && !w.versions[v].reached }

// checkGap checks that nobody has put a line into a gap of wp that its author did not see. It
// counts down steps for each slot that it visits, and finds the patch invalid if they run out.
func (w *weave) checkGap(wp *wovenPatch, g *gap, steps *int) obstacle {
	if g.from < g.to {
		if !slices.ContainsFunc(wp.lines[g.from:g.to], w.unreached) {
			return obstacle{}
		}
		if blocked := w.checkAnchors(g); blocked.exists() {
			return blocked
		}
	} else if !w.unreached(g.left.written) && !w.unreached(g.right.written) {
		return obstacle{}
	}
	left := w.slotOf(g.left)
	for at := w.slots[w.slotOf(g.right)].prev; at != left && at != edgeSlot; at = w.slots[at].prev {
		*steps--
		if *steps < 0 {
			return invalid
		}
		if w.slots[at].mark == w.marks || !w.visible(at) || w.insertedNextTo(wp, at, map[int32]bool{}) {
			continue
		}
		if blocked := w.checkUnseen(at); blocked.exists() {
			return blocked
		}
	}
	return obstacle{}
}

// checkAnchors checks the lines on either side of an insertion. It refuses new lines next to a line
// that is set aside, or inside a range that one commit has removed or replaced.
func (w *weave) checkAnchors(g *gap) obstacle {
	for _, p := range [...]point{g.left, g.right} {
		if _, blocked := w.reachedBase(p.seen); blocked.exists() {
			return blocked
		}
	}
	if g.left.seen != none && g.right.seen != none {
		if by := w.versions[g.left.seen].replacedBy; by != none && by == w.versions[g.right.seen].replacedBy {
			return lostTo(by)
		}
	}
	return obstacle{}
}

// insertedNextTo reports whether a slot was inserted next to the lines of wp, directly or through
// other such slots, after wp was woven and before its turn. The slot's author then saw the lines of
// wp, so the two do not conflict.
func (w *weave) insertedNextTo(wp *wovenPatch, slot int32, visited map[int32]bool) bool {
	insertion := w.versions[w.slots[slot].firstVersion].edit
	if insertion < wp.laterEdits || visited[insertion] {
		return false
	}
	visited[insertion] = true
	for _, neighbour := range [...]int32{w.edits[insertion].after, w.edits[insertion].before} {
		for v := neighbour; v != none; v = w.versions[v].base {
			if w.versions[v].mark == w.marks {
				return true
			}
		}
		if neighbour != none && w.insertedNextTo(wp, w.versions[neighbour].slot, visited) {
			return true
		}
	}
	return false
}

// checkWhole refuses to delete a file, or to replace it as a whole, if it has changed in any way
// that the author did not see.
func (w *weave) checkWhole(wp *wovenPatch) obstacle {
	content := wp.attributes[contentSlot]
	if v := w.valueOf(content); !w.unreached(content) || v != nil && v.kind == Lines {
		return obstacle{}
	}
	for _, v := range wp.lines[:len(wp.lines)-wp.covers] {
		if w.versions[v].reached {
			return lostTo(w.slots[w.versions[v].slot].writer)
		}
	}
	deletes := w.versions[content].isRemoval()
	for at := range int32(len(w.slots)) {
		if at < edgeSlot && (!deletes || at != executableSlot) || w.slots[at].mark == w.marks || !w.visible(at) {
			continue
		}
		if blocked := w.checkUnseen(at); blocked.exists() {
			return blocked
		}
	}
	return obstacle{}
}

// attributesAfter returns the versions of the path and of the content that will be in effect after
// wp applies.
func (w *weave) attributesAfter(wp *wovenPatch) (path, content int32, blocked obstacle) {
	path, content = w.slots[pathSlot].current, w.slots[contentSlot].current
	switch {
	case w.skipsDeletion(wp):
		return path, content, obstacle{}
	case w.undeletes(wp):
		return w.versions[path].base, w.versions[content].base, obstacle{}
	}
	return w.strictAttributesAfter(wp)
}

// destination returns the file's path after wp applies, and whether that differs from its path now.
func (w *weave) destination(wp *wovenPatch) (to string, moves bool) {
	path, content, _ := w.attributesAfter(wp)
	to = w.pathOf(path, content)
	return to, to != w.currentPath()
}

// strictAttributesAfter is attributesAfter under the ordinary rules.
//
// wp may add content to a file that a muted commit created, or turned into a text file. Then the
// muted commit's path and kind of content take effect along with wp, but its lines do not.
func (w *weave) strictAttributesAfter(wp *wovenPatch) (path, content int32, blocked obstacle) {
	after := func(slot int32) int32 {
		if v := wp.attributes[slot]; w.unreached(v) {
			return v
		}
		return w.slots[slot].current
	}
	path, content = after(pathSlot), after(contentSlot)
	if written := wp.attributes[pathSlot]; written != none && w.versions[written].isRemoval() {
		return path, content, obstacle{}
	}
	if path != none && w.versions[path].isRemoval() {
		return path, content, lostTo(w.slots[pathSlot].writer)
	}
	needsLines := wp.addsLines || len(wp.lines) > 0 && content != none
	if v := w.valueOf(content); needsLines && wp.attributes[contentSlot] == none && (v == nil || v.kind != Lines) {
		content, blocked = w.findMuted(contentSlot, func(v *value) bool { return v != nil && v.kind == Lines })
	}
	if path == none && content != none && !blocked.exists() {
		path, blocked = w.findMuted(pathSlot, func(v *value) bool { return v != nil })
	}
	return path, content, blocked
}

// findMuted returns the latest muted version of an attribute that could take effect now and whose
// value satisfies suits. If there is none, the obstacle says which commit is in the way.
func (w *weave) findMuted(slot int32, suits func(*value) bool) (int32, obstacle) {
	blocked := invalid
	if writer := w.slots[slot].writer; writer != none {
		blocked = lostTo(writer)
	}
	for _, v := range slices.Backward(w.attributes) {
		candidate := &w.versions[v]
		if candidate.slot != slot || candidate.reached || !suits(w.valueOf(v)) || w.checkWrite(v).exists() {
			continue
		}
		if candidate.muted > 0 {
			return v, obstacle{}
		}
		blocked = follows(candidate.wovenBy)
	}
	return none, blocked
}

// apply puts in effect a patch that has passed check.
func (w *weave) apply(wp *wovenPatch) {
	if w.skipsDeletion(wp) {
		return
	}
	if w.undeletes(wp) {
		w.undelete()
	}
	path, content, _ := w.strictAttributesAfter(wp)
	hasNew := false
	wp.each(func(v int32) {
		if wp.lenient && w.removesAnEdit(v) {
			return
		}
		hasNew = hasNew || !w.versions[v].reached
		w.advance(v, wp.commit)
	})
	for _, attribute := range [...]int32{path, content} {
		if hasNew && attribute != none {
			w.advance(attribute, wp.commit)
		}
	}
	w.assignOwner(wp.edits, wp.commit)
}

// assignOwner makes commit the source of the bytes of each edit that has no source yet.
func (w *weave) assignOwner(edits []editSource, commit int32) {
	for _, source := range edits {
		if e := &w.edits[source.edit]; e.owner == none {
			e.owner, e.offset = commit, source.offset
		}
	}
}

// pathOf returns the path that the file has with these versions of its path and content, or "" if
// it would not be in the tree.
func (w *weave) pathOf(path, content int32) string {
	if v := w.valueOf(path); v != nil && w.valueOf(content) != nil {
		return v.path
	}
	return ""
}

// currentPath returns the file's path, or "" if it is not in the tree.
func (w *weave) currentPath() string {
	return w.pathOf(w.slots[pathSlot].current, w.slots[contentSlot].current)
}
