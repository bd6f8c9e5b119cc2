package merge

import (
	"cmp"
	"slices"
)

// Careful merging is a stricter way to merge, which a policy can turn on for some paths: changes to
// neighbouring lines conflict, unless one author had seen the other's change. Parents cannot say what
// an author saw, since a commit may be on a branch or in a fork. So a patch carries its context: the
// path of its file, and the line on either side of each hunk.

// CarefulSequence is a Sequence in which some files are merged carefully.
type CarefulSequence interface {
	Sequence
	// IsCareful reports whether the commit at a position is merged carefully in the file that its
	// author saw at path. The answer must not change while the commit is in the sequence. It is asked
	// only when it makes a difference, so a history without such collisions pays nothing for it.
	IsCareful(position int, path string) (bool, error)
}

// frame is the context of one woven hunk.
type frame struct {
	after, before int32 // the versions that its author saw on either side, or none at the file's edge
	from, to      int32 // the versions that it writes, as a range of wovenPatch.lines
}

// checkFile returns what keeps wp from taking effect in w, under the policy of its commit.
func (h *History) checkFile(w *weave, wp *wovenPatch) (obstacle, error) {
	if found := w.check(wp); found.exists() {
		return found, nil
	}
	found := w.checkNeighbours(wp)
	sequence, hasPolicy := h.sequence.(CarefulSequence)
	if !found.exists() || !hasPolicy {
		return obstacle{}, nil
	}
	if careful, err := sequence.IsCareful(int(wp.commit), wp.seenPath); !careful || err != nil {
		return obstacle{}, err
	}
	return found, nil
}

// CarefulCollision reports whether a commit that is set aside changes lines of a file next to those
// that rival changed, and has no other conflict there. If so it returns the path at which the commit's
// author saw the file, and otherwise "".
func (t Tree) CarefulCollision(id FileID, position, rival int) (path string, err error) {
	log, err := readLog(t.store, id)
	if err != nil {
		return "", err
	}
	e := log.entryOf(int32(position))
	if e == nil || e.turn == never {
		return "", nil
	}
	w, err := log.playTo(e.turn)
	if err != nil || e.woven == nil {
		return "", err
	}
	if w.check(e.woven).state == Lost || w.checkNeighbours(e.woven) != lostTo(int32(rival)) {
		return "", nil
	}
	return e.woven.seenPath, nil
}

// checkNeighbours returns what keeps wp from taking effect if it is merged carefully, beyond what
// check finds.
func (w *weave) checkNeighbours(wp *wovenPatch) (found obstacle) {
	if len(wp.frames) == 0 || wp.lenient {
		return found
	}
	n := neighbourCheck{weave: w, wp: wp, own: w.newMark()}
	for _, v := range wp.lines[:len(wp.lines)-wp.covers] {
		w.slots[w.versions[v].slot].mark = n.own
	}
	for _, f := range wp.frames {
		written := wp.lines[f.from:f.to]
		if !slices.ContainsFunc(written, w.unreached) {
			continue // Another commit has made the very same change.
		}
		novel := slices.Max(written) >= wp.firstVersion
		first, last := w.versions[written[0]].slot, w.versions[written[len(written)-1]].slot
		found = worse(found, n.checkSide(first, f.after, novel, func(s int32) int32 { return w.slots[s].prev }))
		found = worse(found, n.checkSide(last, f.before, novel, func(s int32) int32 { return w.slots[s].next }))
	}
	return found
}

// neighbourCheck holds the state of one call of checkNeighbours.
type neighbourCheck struct {
	*weave
	wp  *wovenPatch
	own int32 // the mark of the slots that wp writes

	// These are filled in when overlooked first needs them.
	ranks    []int32         // by slot, its place in the file
	waiting  map[int32]int32 // by slot, the version that wp writes there, if it has never been in effect
	newLines []int32         // the ranks of those that are lines and that no commit removes, ascending
	answers  map[int32]bool  // by commit
}

// checkSide checks one side of a hunk: the slots from its outermost one, start, up to the line that
// its author saw beside it. novel says that no earlier commit holds the same change.
func (n *neighbourCheck) checkSide(start, seen int32, novel bool, outwards func(int32) int32) obstacle {
	end := n.slotOf(point{seen: seen})
	changed, rival, laterRival := false, none, none
	for at := outwards(start); at != edgeSlot && n.slots[at].mark != n.own; at = outwards(at) {
		writer := n.slots[at].writer
		differs := at == end && !n.stillShows(seen) || at != end && n.showsUnseen(at)
		changed = changed || differs
		switch {
		case differs && rival == none && (novel && writer < n.wp.commit || n.overlooked(writer)):
			rival = writer
		case laterRival == none && writer > n.wp.commit && !n.visible(at) && n.overlooked(writer):
			// It removed a line that had kept the change further out apart from the hunk.
			laterRival = writer
		}
		if at == end {
			break
		}
	}
	if rival == none {
		rival = laterRival
	}
	if !changed || rival == none {
		return obstacle{}
	}
	if _, blocked := n.reachedBase(seen); blocked.exists() {
		return blocked // It joins the fork of the line that it was written next to.
	}
	return lostTo(rival)
}

// lastReached returns the first version that is or has been in effect, going from v through its
// bases, or none.
func (w *weave) lastReached(v int32) int32 {
	for w.unreached(v) {
		v = w.versions[v].base
	}
	return v
}

// stillShows reports whether the slot of the line v is as a patch's author saw it, apart from the
// changes of commits that are not in effect.
func (w *weave) stillShows(v int32) bool {
	slot, expected := w.versions[v].slot, w.lastReached(v)
	if expected == none || w.versions[expected].isRemoval() {
		return !w.visible(slot)
	}
	return expected == w.slots[slot].current
}

// showsUnseen reports whether a slot shows a line, where the patch's author saw none. It does not
// count a line that is there only because its removal is not in effect, if that removal is muted or
// the author can have seen it.
func (n *neighbourCheck) showsUnseen(slot int32) bool {
	if !n.visible(slot) {
		return false
	}
	for r := n.slots[slot].removals; r != none; r = n.versions[r].removal {
		if (n.versions[r].muted > 0 || r < n.wp.firstVersion) && n.lastReached(r) == n.slots[slot].current {
			return false
		}
	}
	return true
}

// overlooked reports whether the context of a commit proves that its author did not see the patch. A
// commit can have seen it and yet take its turn first, if the patch had to wait or has a hidden twin.
func (n *neighbourCheck) overlooked(commit int32) bool {
	answer, known := n.answers[commit]
	if known || len(n.frames[commit]) == 0 {
		return answer
	}
	if n.answers == nil {
		n.prepare()
	}
	answer = slices.ContainsFunc(n.frames[commit], n.contradicts)
	n.answers[commit] = answer
	return answer
}

func (n *neighbourCheck) prepare() {
	n.ranks, n.waiting, n.answers = make([]int32, len(n.slots)), map[int32]int32{}, map[int32]bool{}
	for s, rank := n.slots[edgeSlot].next, int32(1); s != edgeSlot; s, rank = n.slots[s].next, rank+1 {
		n.ranks[s] = rank
	}
	for _, v := range n.wp.lines[:len(n.wp.lines)-n.wp.covers] {
		if written := &n.versions[v]; !written.reached {
			n.waiting[written.slot] = v
			if !written.isRemoval() && !n.isEverRemoved(v) {
				n.newLines = append(n.newLines, n.ranks[written.slot])
			}
		}
	}
	slices.Sort(n.newLines)
}

// contradicts reports whether another patch's frame cannot have come from a file with this patch's
// changes: it has a line beside it that this patch changes, or has no room for a line that this adds.
func (n *neighbourCheck) contradicts(f frame) bool {
	for _, seen := range [...]int32{f.after, f.before} {
		if v, changes := n.waiting[n.slotOf(point{seen: seen})]; changes && !n.descends(seen, v) {
			return true
		}
	}
	// The file's edge has the rank 0.
	low, high := n.ranks[n.slotOf(point{seen: f.after})], n.ranks[n.slotOf(point{seen: f.before})]
	next, _ := slices.BinarySearch(n.newLines, low+1)
	return next < len(n.newLines) && n.newLines[next] < cmp.Or(high, int32(len(n.slots)))
}

// descends reports whether v is ancestor, or has it among its bases.
func (w *weave) descends(v, ancestor int32) bool {
	for v > ancestor { // A version is added after its base.
		v = w.versions[v].base
	}
	return v == ancestor
}

// isEverRemoved reports whether any commit removes the line v, or a rewrite of it.
func (w *weave) isEverRemoved(v int32) bool {
	for r := w.slots[w.versions[v].slot].removals; r > v; r = w.versions[r].removal {
		if w.descends(r, v) {
			return true
		}
	}
	return false
}
