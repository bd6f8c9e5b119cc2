package merge

// strand is a patch that has been woven into a file: all that its turn needs.
type strand struct {
	commit     int32
	attributes [attributeCount]int32 // the versions that it writes, or none
	lines      []int32               // the versions that it writes, with its covers last
	covers     int                   // how many of them are covers
	gaps       []gap
	edits      []suppliedEdit
	addsLines  bool
	lenient    bool
	// Edits from this index on were woven after it.
	laterEdits int32
}

// suppliedEdit says where in its commit's text a strand has an edit's bytes.
type suppliedEdit struct {
	edit   int32
	offset int64
}

// gap lies between two lines that a patch's author saw side by side, where the
// patch either puts lines or changes both.
type gap struct {
	left, right point
	from, to    int32 // the lines that it puts there, as a range of strand.lines
}

type point struct {
	seen    int32 // the version that the author saw, or none at the file's edge
	written int32 // what the patch makes of it, or none for an anchor
}

func (w *weave) slotOf(p point) int32 {
	if p.seen == none {
		return edgeSlot
	}
	return w.versions[p.seen].slot
}

// each visits every version that the strand writes.
func (s *strand) each(visit func(v int32)) {
	for _, v := range s.attributes {
		if v != none {
			visit(v)
		}
	}
	for _, v := range s.lines {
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

// baseOf returns the version of an attribute that a names, or none.
func (w *weave) baseOf(slot int32, a *attributeWrite) int32 {
	if a.action < attributeReplaced {
		return none
	}
	if e := w.findEdit(a.base); e != none && w.versions[w.edits[e].first].slot == slot {
		return w.edits[e].first
	}
	return none
}

// makesSense reports whether p names only versions that exist, and no slot twice.
func (w *weave) makesSense(p *patch) bool {
	for slot := range attributeCount {
		if a := &p.attributes[slot]; a.action >= attributeReplaced && w.baseOf(slot, a) == none {
			return false
		}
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

// weaveIn adds p's slots and versions, with no effect on what the file shows.
// Its new bytes start at offset in its commit's text. It returns nil, having
// added nothing, if p makes no sense in this file.
func (w *weave) weaveIn(p *patch, commit int32, offset int64, muted bool) *strand {
	if !w.makesSense(p) {
		return nil
	}
	s := &strand{commit: commit}
	s.reserve(p)
	for slot := range attributeCount {
		s.attributes[slot] = w.weaveAttribute(s, slot, &p.attributes[slot], offset)
	}
	offset += p.attributes[contentSlot].value.size
	for i := range p.hunks {
		offset = w.weaveHunk(s, &p.hunks[i], offset)
	}
	w.eachLine(p.covers, func(v int32) {
		s.lines = append(s.lines, w.removalOf(v))
		s.covers++
	})
	s.laterEdits = int32(len(w.edits))
	s.each(func(v int32) {
		if w.versions[v].author = commit; muted {
			w.versions[v].muted++
		}
	})
	return s
}

// reserve makes room for what p writes.
func (s *strand) reserve(p *patch) {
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
	s.lines, s.edits = make([]int32, 0, lines), make([]suppliedEdit, 0, edits)
}

func (w *weave) eachLine(runs []run, visit func(v int32)) {
	for _, r := range runs {
		first := w.firstOf(r)
		for i := range r.count {
			visit(first + i)
		}
	}
}

func (w *weave) weaveAttribute(s *strand, slot int32, a *attributeWrite, offset int64) int32 {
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
	s.edits = append(s.edits, suppliedEdit{e, offset})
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

// weavePart returns the edit that holds the new lines of h.parts[i].
func (w *weave) weavePart(h *hunk, i int) int32 {
	p := &h.parts[i]
	after, before := point{none, none}, point{none, none}
	if p.kind == partInsert {
		after, before = w.neighbours(h, i)
	}
	id := w.partID(p, w.slotOf(after), w.slotOf(before))
	if e := w.findEdit(id); e != none {
		return e // the very same change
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

func (w *weave) weaveHunk(s *strand, h *hunk, offset int64) int64 {
	open := gap{left: w.anchorPoint(h.after), from: int32(len(s.lines))}
	started := h.parts[0].kind.fillsGap()
	closeAt := func(right point) {
		if open.right, open.to = right, int32(len(s.lines)); started {
			s.gaps = append(s.gaps, open)
		}
		open, started = gap{left: right, from: open.to + 1}, true
	}
	for i := range h.parts {
		p := &h.parts[i]
		next := none
		if p.kind != partRemove {
			e := w.weavePart(h, i)
			s.edits, s.addsLines = append(s.edits, suppliedEdit{e, offset}), true
			offset += p.size
			next = w.edits[e].first
		}
		if p.kind.fillsGap() {
			for n := range p.count {
				s.lines = append(s.lines, next+n)
			}
			continue
		}
		w.eachLine(p.old, func(seen int32) {
			written := next
			if next++; p.kind == partRemove {
				written = w.removalOf(seen)
			}
			closeAt(point{seen, written})
			s.lines = append(s.lines, written)
		})
	}
	if h.parts[len(h.parts)-1].kind.fillsGap() {
		closeAt(w.anchorPoint(h.before))
	}
	return offset
}
