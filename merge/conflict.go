package merge

import "slices"

// obstacle says why a commit cannot apply. The zero obstacle is none.
type obstacle struct {
	state State // Lost, Follows or Void
	cause int32 // the commit that it lost to, or follows
}

func (o obstacle) exists() bool { return o != obstacle{} }

func lostTo(commit int32) obstacle  { return obstacle{Lost, commit} }
func follows(commit int32) obstacle { return obstacle{Follows, commit} }

var nonsense = obstacle{Void, none}

// footing walks down from v through muted versions to the first that its slot
// has reached, or to none. Any other version on the way is one set aside.
func (w *weave) footing(v int32) (int32, obstacle) {
	for ; v != none && !w.versions[v].reached; v = w.versions[v].base {
		if w.versions[v].muted == 0 {
			return none, follows(w.versions[v].author)
		}
	}
	return v, obstacle{}
}

// checkWrite finds what keeps v from becoming its slot's current version.
func (w *weave) checkWrite(v int32) obstacle {
	written := &w.versions[v]
	if written.reached {
		return obstacle{}
	}
	footing, blocked := w.footing(written.base)
	s := &w.slots[written.slot]
	if blocked.exists() || footing == s.current {
		return blocked
	}
	// One removal is as good as another.
	if !w.visible(written.slot) && (written.isRemoval() || footing != none && w.versions[footing].isRemoval()) {
		return obstacle{}
	}
	return lostTo(s.writer)
}

// checkUnseen judges a visible slot that a patch's author did not see. If a
// muted commit removed it, it is back only because of the muting, which must
// harm no later work.
func (w *weave) checkUnseen(s int32) obstacle {
	result := lostTo(w.slots[s].writer)
	for r := w.slots[s].removals; r != none; r = w.versions[r].removal {
		if removal := &w.versions[r]; !removal.reached {
			if removal.muted > 0 {
				return obstacle{}
			}
			if result.state == Lost && w.versions[r].mark != w.marks {
				result = follows(removal.author)
			}
		}
	}
	return result
}

// check finds what keeps s from taking effect now.
func (w *weave) check(s *strand) obstacle {
	if s.lenient {
		return w.checkLeniently(s)
	}
	return w.checkStrictly(s)
}

func (w *weave) checkStrictly(s *strand) obstacle {
	mark := w.newMark()
	var found obstacle
	news := false
	s.each(func(v int32) {
		written := &w.versions[v]
		written.mark, w.slots[written.slot].mark = mark, mark
		news = news || !written.reached
		found = worse(found, w.checkWrite(v))
	})
	if !news {
		return w.checkRepeat(s)
	}
	steps := 2 * len(w.slots) // the gaps of a sensible patch do not overlap
	for i := range s.gaps {
		found = worse(found, w.checkGap(s, &s.gaps[i], &steps))
	}
	_, _, blocked := w.strictOutcome(s)
	return worse(worse(found, blocked), w.checkWhole(s))
}

// checkRepeat judges a strand whose every write has been made already. That is
// the very same change, unless it was a deletion of the file that made them.
func (w *weave) checkRepeat(s *strand) obstacle {
	deleter := w.slots[pathSlot].writer
	if w.visible(pathSlot) || s.attributes[pathSlot] != none {
		return obstacle{}
	}
	for _, v := range s.lines {
		if slot := &w.slots[w.versions[v].slot]; slot.current == v && slot.writer == deleter {
			return lostTo(deleter)
		}
	}
	return obstacle{}
}

// worse prefers Follows to Lost, so that a commit joins the fork that it builds
// on rather than starting one of its own.
func worse(a, b obstacle) obstacle {
	if b.state > a.state {
		return b
	}
	return a
}

func (w *weave) unreached(v int32) bool { return v != none && !w.versions[v].reached }

func (w *weave) checkGap(s *strand, g *gap, steps *int) obstacle {
	if g.from < g.to {
		if !slices.ContainsFunc(s.lines[g.from:g.to], w.unreached) {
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
		if *steps--; *steps < 0 {
			return nonsense
		}
		if w.slots[at].mark == w.marks || !w.visible(at) || w.leansOn(s, at, map[int32]bool{}) {
			continue
		}
		if blocked := w.checkUnseen(at); blocked.exists() {
			return blocked
		}
	}
	return obstacle{}
}

// checkAnchors refuses new lines next to a line that is set aside, or inside a
// range that one commit has removed or replaced.
func (w *weave) checkAnchors(g *gap) obstacle {
	for _, p := range [...]point{g.left, g.right} {
		if _, blocked := w.footing(p.seen); blocked.exists() {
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

// leansOn reports whether a slot was inserted next to the lines of s while s
// waited for its turn. Its author saw those lines, so the two do not collide.
func (w *weave) leansOn(s *strand, slot int32, visited map[int32]bool) bool {
	founding := w.versions[w.slots[slot].founder].edit
	if founding < s.laterEdits || visited[founding] {
		return false
	}
	visited[founding] = true
	for _, neighbour := range [...]int32{w.edits[founding].after, w.edits[founding].before} {
		for v := neighbour; v != none; v = w.versions[v].base {
			if w.versions[v].mark == w.marks {
				return true
			}
		}
		if neighbour != none && w.leansOn(s, w.versions[neighbour].slot, visited) {
			return true
		}
	}
	return false
}

// checkWhole refuses to delete a file, or to replace it as a whole, if it has
// changed in any way that the author did not see.
func (w *weave) checkWhole(s *strand) obstacle {
	content := s.attributes[contentSlot]
	if v := w.valueOf(content); !w.unreached(content) || v != nil && v.kind == Lines {
		return obstacle{}
	}
	for _, v := range s.lines[:len(s.lines)-s.covers] {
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

// outcome returns the versions of the path and of the content that will be in
// effect after s. New content in a file that a muted commit made, or made a
// text, keeps that much of the muted commit.
func (w *weave) outcome(s *strand) (path, content int32, blocked obstacle) {
	switch path, content = w.slots[pathSlot].current, w.slots[contentSlot].current; {
	case w.givesWay(s):
		return path, content, obstacle{}
	case w.undeletes(s):
		return w.versions[path].base, w.versions[content].base, obstacle{}
	}
	return w.strictOutcome(s)
}

// destination returns where the file shows after s, and whether that is a move.
func (w *weave) destination(s *strand) (to string, moves bool) {
	path, content, _ := w.outcome(s)
	to = w.placeOf(path, content)
	return to, to != w.place()
}

func (w *weave) strictOutcome(s *strand) (path, content int32, blocked obstacle) {
	after := func(slot int32) int32 {
		if v := s.attributes[slot]; w.unreached(v) {
			return v
		}
		return w.slots[slot].current
	}
	path, content = after(pathSlot), after(contentSlot)
	if written := s.attributes[pathSlot]; written != none && w.versions[written].isRemoval() {
		return path, content, obstacle{}
	}
	if path != none && w.versions[path].isRemoval() {
		return path, content, lostTo(w.slots[pathSlot].writer)
	}
	needsLines := s.addsLines || len(s.lines) > 0 && content != none
	if v := w.valueOf(content); needsLines && s.attributes[contentSlot] == none && (v == nil || v.kind != Lines) {
		content, blocked = w.borrow(contentSlot, func(v *value) bool { return v != nil && v.kind == Lines })
	}
	if path == none && content != none && !blocked.exists() {
		path, blocked = w.borrow(pathSlot, func(v *value) bool { return v != nil })
	}
	return path, content, blocked
}

// borrow finds the latest muted version of an attribute that could take effect
// now and that suits.
func (w *weave) borrow(slot int32, suits func(*value) bool) (int32, obstacle) {
	blocked := nonsense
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
		blocked = follows(candidate.author)
	}
	return none, blocked
}

// apply puts in effect a strand that has passed check.
func (w *weave) apply(s *strand) {
	if w.givesWay(s) {
		return
	}
	if w.undeletes(s) {
		w.undelete()
	}
	path, content, _ := w.strictOutcome(s)
	news := false
	s.each(func(v int32) {
		if s.lenient && w.removesAnEdit(v) {
			return
		}
		news = news || !w.versions[v].reached
		w.advance(v, s.commit)
	})
	for _, borrowed := range [...]int32{path, content} {
		if news && borrowed != none {
			w.advance(borrowed, s.commit)
		}
	}
	w.supply(s.edits, s.commit)
}

// supply makes a commit the source of the bytes of the edits that have none.
func (w *weave) supply(edits []suppliedEdit, commit int32) {
	for _, supplied := range edits {
		if e := &w.edits[supplied.edit]; e.owner == none {
			e.owner, e.offset = commit, supplied.offset
		}
	}
}

// placeOf returns the path at which a file shows, given the versions of its
// path and content, or "" if it does not show.
func (w *weave) placeOf(path, content int32) string {
	if v := w.valueOf(path); v != nil && w.valueOf(content) != nil {
		return v.path
	}
	return ""
}

func (w *weave) place() string {
	return w.placeOf(w.slots[pathSlot].current, w.slots[contentSlot].current)
}
