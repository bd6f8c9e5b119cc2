package merge

// wovenPatch is a patch that has been woven into a file, with its line references resolved to
// indexes of versions. It holds all that is needed to check and apply the patch at its turn.
type wovenPatch struct {
	commit     int32
	attributes [attributeCount]int32 // the versions that it writes, or none
	lines      []int32               // the versions of lines that it writes, with its covers last
	covers     int                   // how many of them are covers
	gaps       []gap
	edits      []editSource
	addsLines  bool // it has new or rewritten lines
	lenient    bool // it is merged by aggregation
	// laterEdits is the index of the first edit that was woven after this patch.
	laterEdits int32
	// firstVersion is the index of the first version that no earlier patch had woven.
	firstVersion int32

	// Its context, if it has any.
	frames   []frame
	seenPath string
}

// editSource says where an edit's bytes start in the text of a patch's commit.
type editSource struct {
	edit   int32
	offset int64
}

// gap is the space between two lines that were adjacent for a patch's author, where the patch
// either inserts lines or changes both neighbours. If someone else has put a line there, the two
// conflict.
type gap struct {
	left, right point
	from, to    int32 // the lines that the patch inserts there, as a range of wovenPatch.lines
}

// point is the line on one side of a gap.
type point struct {
	seen    int32 // the version that the author saw, or none at the file's edge
	written int32 // the version that the patch replaces it with, or none if it is unchanged
}

// slotOf returns the slot of p's line, or edgeSlot at the start or the end of the file.
func (w *weave) slotOf(p point) int32 {
	if p.seen == none {
		return edgeSlot
	}
	return w.versions[p.seen].slot
}

// each visits every version that the patch writes.
func (wp *wovenPatch) each(visit func(v int32)) {
	for _, v := range wp.attributes {
		if v != none {
			visit(v)
		}
	}
	for _, v := range wp.lines {
		visit(v)
	}
}

// firstOf returns the first version of a run of lines, or none if the file has
// no such lines.
func (w *weave) firstOf(r run) int32 {
	index := w.findEdit(r.edit)
	if index == none {
		return none
	}
	if e := &w.edits[index]; e.value == nil && r.first+r.count <= e.count {
		return e.first + r.first
	}
	return none
}

// baseOf returns the version of an attribute that a replaces or removes, or none.
func (w *weave) baseOf(slot int32, a *attributeWrite) int32 {
	if a.action < attributeReplaced {
		return none
	}
	if e := w.findEdit(a.base); e != none && w.versions[w.edits[e].first].slot == slot {
		return w.edits[e].first
	}
	return none
}

// seenPath returns the version of the path in p's context, or none if the file has no such path.
func (w *weave) seenPath(p *patch) int32 {
	return w.baseOf(pathSlot, &attributeWrite{action: attributeReplaced, base: p.seenPath})
}

// isValid reports whether p names only versions that exist, and no slot twice.
func (w *weave) isValid(p *patch) bool {
	for slot := range attributeCount {
		if a := &p.attributes[slot]; a.action >= attributeReplaced && w.baseOf(slot, a) == none {
			return false
		}
	}
	if p.hasContext && w.seenPath(p) == none {
		return false
	}
	mark := w.newMark()
	claim := func(runs []run, removed bool) bool {
		for _, r := range runs {
			first := w.firstOf(r)
			if first == none {
				return false
			}
			for _, v := range w.versions[first : first+r.count] {
				if w.slots[v.slot].mark == mark || removed && v.removal == none {
					return false
				}
				w.slots[v.slot].mark = mark
			}
		}
		return true
	}
	for _, h := range p.hunks {
		for _, a := range [...]anchor{h.after, h.before} {
			if a.count > 0 && w.firstOf(a) == none {
				return false
			}
		}
		for _, part := range h.parts {
			if !claim(part.old, part.kind == partRevive) {
				return false
			}
		}
	}
	return claim(p.covers, true)
}

// weaveIn adds p's slots and versions to the weave, with no effect on what the file shows. offset
// is where p's new bytes start in its commit's text. If p is not valid for this file, it adds
// nothing and returns nil.
func (w *weave) weaveIn(p *patch, commit int32, offset int64, muted bool) *wovenPatch {
	if !w.isValid(p) {
		return nil
	}
	wp := &wovenPatch{commit: commit, firstVersion: int32(len(w.versions))}
	wp.reserve(p)
	for slot := range attributeCount {
		wp.attributes[slot] = w.weaveAttribute(wp, slot, &p.attributes[slot], offset)
	}
	offset += p.attributes[contentSlot].value.size
	for i := range p.hunks {
		h, from := &p.hunks[i], int32(len(wp.lines))
		offset = w.weaveHunk(wp, h, offset)
		if p.hasContext {
			after, before := w.anchorPoint(h.after), w.anchorPoint(h.before)
			wp.frames = append(wp.frames, frame{after.seen, before.seen, from, int32(len(wp.lines))})
		}
	}
	if p.hasContext {
		if w.frames == nil {
			w.frames = map[int32][]frame{}
		}
		w.frames[commit], wp.seenPath = wp.frames, w.valueOf(w.seenPath(p)).path
	}
	w.eachLine(p.covers, func(v int32) {
		wp.lines = append(wp.lines, w.removalOf(v))
		wp.covers++
	})
	wp.laterEdits = int32(len(w.edits))
	wp.each(func(v int32) {
		w.versions[v].wovenBy = commit
		if muted {
			w.versions[v].muted++
		}
	})
	return wp
}

// reserve allocates wp's slices with the capacity that p needs.
func (wp *wovenPatch) reserve(p *patch) {
	lines, edits := 0, 0
	for slot := range p.attributes {
		if p.attributes[slot].sets() {
			edits++
		}
	}
	for _, h := range p.hunks {
		for i := range h.parts {
			lines, edits = lines+int(h.parts[i].count), edits+1
		}
	}
	wp.lines, wp.edits = make([]int32, 0, lines), make([]editSource, 0, edits)
}

// eachLine visits every version in runs, which must exist.
func (w *weave) eachLine(runs []run, visit func(v int32)) {
	for _, r := range runs {
		first := w.firstOf(r)
		for i := range r.count {
			visit(first + i)
		}
	}
}

// weaveAttribute adds the version that a writes, unless it exists, and returns it. It returns none
// if the attribute is unchanged.
func (w *weave) weaveAttribute(wp *wovenPatch, slot int32, a *attributeWrite, offset int64) int32 {
	switch a.action {
	case attributeKept:
		return none
	case attributeRemoved:
		return w.removalOf(w.baseOf(slot, a))
	}
	id := attributeID(slot, a)
	e := w.findEdit(id)
	if e == none {
		base, value := w.baseOf(slot, a), a.value
		e = w.addEdit(id, 1, value.size)
		w.edits[e].value = &value
		w.addVersion(slot, base, e)
	}
	wp.edits = append(wp.edits, editSource{e, offset})
	return w.edits[e].first
}

func (w *weave) anchorPoint(a anchor) point {
	if a.count == 0 {
		return point{none, none}
	}
	return point{w.firstOf(a), none}
}

// neighbours returns the lines on either side of the insertion h.parts[i].
func (w *weave) neighbours(h *hunk, i int) (after, before point) {
	after, before = w.anchorPoint(h.after), w.anchorPoint(h.before)
	if i > 0 {
		last := h.parts[i-1].old[len(h.parts[i-1].old)-1]
		after.seen = w.firstOf(last) + last.count - 1
	}
	if i+1 < len(h.parts) {
		before.seen = w.firstOf(h.parts[i+1].old[0])
	}
	return after, before
}

// weavePart adds the new lines of h.parts[i], unless they exist, and returns their edit.
func (w *weave) weavePart(h *hunk, i int) int32 {
	p := &h.parts[i]
	after, before := point{none, none}, point{none, none}
	if p.kind == partInsert {
		after, before = w.neighbours(h, i)
	}
	id := w.partID(p, w.slotOf(after), w.slotOf(before))
	if e := w.findEdit(id); e != none {
		return e // Another commit made the very same change.
	}
	e := w.addEdit(id, p.count, p.size)
	if p.kind == partInsert {
		w.edits[e].after, w.edits[e].before = after.seen, before.seen
		w.addSlots(e, w.slotOf(before))
	}
	w.eachLine(p.old, func(base int32) {
		if p.kind == partRevive {
			base = w.versions[base].removal
		}
		w.addVersion(w.versions[base].slot, base, e)
	})
	return e
}

// weaveHunk weaves in h, adds its lines and gaps to wp, and returns the offset just after its new
// bytes.
func (w *weave) weaveHunk(wp *wovenPatch, h *hunk, offset int64) int64 {
	open := gap{left: w.anchorPoint(h.after), from: int32(len(wp.lines))}
	started := h.parts[0].kind.fillsGap()
	closeAt := func(right point) {
		open.right, open.to = right, int32(len(wp.lines))
		if started {
			wp.gaps = append(wp.gaps, open)
		}
		open, started = gap{left: right, from: open.to + 1}, true
	}
	for i := range h.parts {
		p := &h.parts[i]
		next := none
		if p.kind != partRemove {
			e := w.weavePart(h, i)
			wp.edits, wp.addsLines = append(wp.edits, editSource{e, offset}), true
			offset += p.size
			next = w.edits[e].first
		}
		if p.kind.fillsGap() {
			for n := range p.count {
				wp.lines = append(wp.lines, next+n)
			}
			continue
		}
		w.eachLine(p.old, func(seen int32) {
			written := next
			next++
			if p.kind == partRemove {
				written = w.removalOf(seen)
			}
			closeAt(point{seen, written})
			wp.lines = append(wp.lines, written)
		})
	}
	if h.parts[len(h.parts)-1].kind.fillsGap() {
		closeAt(w.anchorPoint(h.before))
	}
	return offset
}
