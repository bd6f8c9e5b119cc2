package merge

import (
	"slices"

	"github.com/zeebo/blake3"

	"fvc/internal/codec"
)

// none stands for no slot, version, edit or commit.
const none int32 = -1

// slot is the place of one line, or of one attribute, through all its versions.
type slot struct {
	prev, next int32 // the ring of lines, which edgeSlot closes
	founder    int32 // its first version
	current    int32 // the version in effect
	writer     int32 // the commit that put that version in effect
	removals   int32 // the latest of its removal versions, which form a list
	mark       int32
}

// version is one state of a slot: a line, a value, or a removal.
type version struct {
	slot    int32
	base    int32 // the version that it replaces
	edit    int32 // none for a removal
	removal int32 // the version that removes it; for a removal, the slot's previous one
	author  int32 // the latest commit to weave it
	muted   int32 // how many of the commits that wove it are muted
	mark    int32
	// replacedBy is the commit that moved the slot past it, if one has.
	replacedBy int32
	// reached says that it is in effect, or lies on the way to what is.
	reached bool
}

func (v *version) isRemoval() bool { return v.edit == none }

// edit is a group of versions whose bytes lie together in a commit's text.
type edit struct {
	id           editID
	first, count int32 // its versions
	size         int64
	value        *value // for an attribute
	// For new slots, the versions that their author saw on either side.
	after, before int32
	// The first commit to put the edit in effect supplies its bytes.
	owner  int32
	offset int64
}

// weave is a file's structure, and its state at one moment.
type weave struct {
	slots      []slot
	versions   []version
	edits      []edit
	editsByID  map[editID]int32 // only once there are many
	attributes []int32          // the versions of attributes, in the order woven
	marks      int32
	lent       bool // a File reads it
}

// newWeave has room for the edits and the rewritten lines that some number of
// patches usually bring, since growing is much of the cost of a replay.
func newWeave(patches int) *weave {
	const usualLines, most = 16, 1024
	var w *weave
	if later := min(patches-1, most); patches == 0 {
		w = &weave{slots: make([]slot, edgeSlot+1)}
	} else {
		w = spareWeaves.Get().(*weave)
		*w = weave{
			slots:      slices.Grow(w.slots[:0], int(edgeSlot)+1+usualLines+later)[:edgeSlot+1],
			versions:   slices.Grow(w.versions[:0], int(attributeCount)+usualLines+3*later),
			edits:      slices.Grow(w.edits[:0], int(attributeCount)+1+later),
			attributes: slices.Grow(w.attributes[:0], int(attributeCount)),
		}
	}
	for i := range w.slots {
		w.slots[i] = slot{prev: edgeSlot, next: edgeSlot, founder: none, current: none, writer: none, removals: none}
	}
	return w
}

// recycle gives up w, for newWeave to use again. A large one would be wasted on
// the next file, which is likely to be small.
func (w *weave) recycle() {
	const small = 64
	if !w.lent && cap(w.versions) <= small {
		spareWeaves.Put(w)
	}
}

// newMark returns a number that no slot or version is marked with yet.
func (w *weave) newMark() int32 {
	w.marks++
	return w.marks
}

func (w *weave) findEdit(id editID) int32 {
	if w.editsByID != nil {
		if e, ok := w.editsByID[id]; ok {
			return e
		}
		return none
	}
	for i := range w.edits {
		if w.edits[i].id == id {
			return int32(i)
		}
	}
	return none
}

// addEdit adds an edit, whose count versions the caller must add next.
func (w *weave) addEdit(id editID, count int32, size int64) int32 {
	const fewEdits = 64
	index := int32(len(w.edits))
	w.edits = append(w.edits, edit{
		id: id, first: int32(len(w.versions)), count: count, size: size, after: none, before: none, owner: none,
	})
	w.versions = slices.Grow(w.versions, int(count))
	if index == fewEdits {
		w.editsByID = map[editID]int32{}
		for i := range index {
			w.editsByID[w.edits[i].id] = i
		}
	}
	if w.editsByID != nil {
		w.editsByID[id] = index
	}
	return index
}

func (w *weave) addVersion(slot, base, edit int32) int32 {
	index := int32(len(w.versions))
	w.versions = append(w.versions, version{
		slot: slot, base: base, edit: edit, removal: none, author: none, replacedBy: none,
	})
	if slot < attributeCount {
		w.attributes = append(w.attributes, index)
	}
	return index
}

// addSlots puts a new slot for each line of an edit just before next. So
// insertions into one gap stand in the order in which they were woven.
func (w *weave) addSlots(edit, next int32) {
	count := w.edits[edit].count
	w.slots = slices.Grow(w.slots, int(count))
	for range count {
		index, prev := int32(len(w.slots)), w.slots[next].prev
		w.slots = append(w.slots, slot{
			prev: prev, next: next, founder: w.addVersion(index, none, edit), current: none, writer: none, removals: none,
		})
		w.slots[prev].next, w.slots[next].prev = index, index
	}
}

// removalOf returns the one version that removes v, whoever asks for it.
func (w *weave) removalOf(v int32) int32 {
	if w.versions[v].removal == none {
		s := w.versions[v].slot
		removal := w.addVersion(s, v, none)
		w.versions[v].removal = removal
		w.versions[removal].removal, w.slots[s].removals = w.slots[s].removals, removal
	}
	return w.versions[v].removal
}

// visible reports whether a slot's current version is a line or a value.
func (w *weave) visible(s int32) bool {
	current := w.slots[s].current
	return current != none && !w.versions[current].isRemoval()
}

// valueOf returns what a version of an attribute says, or nil for nothing.
func (w *weave) valueOf(v int32) *value {
	if v == none || w.versions[v].isRemoval() {
		return nil
	}
	return w.edits[w.versions[v].edit].value
}

// name returns how a patch refers to the line v.
func (w *weave) name(v int32) run {
	if v == none {
		return run{}
	}
	e := &w.edits[w.versions[v].edit]
	return run{e.id, v - e.first, 1}
}

// advance puts v in effect, unless its slot has been there already.
func (w *weave) advance(v, commit int32) {
	if w.versions[v].reached {
		return
	}
	s := &w.slots[w.versions[v].slot]
	if s.current != none {
		w.versions[s.current].replacedBy = commit
	}
	s.current, s.writer = v, commit
	w.versions[v].reached = true
	for b := w.versions[v].base; b != none && !w.versions[b].reached; b = w.versions[b].base {
		w.versions[b].reached, w.versions[b].replacedBy = true, commit
	}
}

// partID returns the id of the edit that a part makes. An insertion is placed
// by the slots around it, not by their versions, so that it is the same change
// whether or not its author had seen the neighbouring lines rewritten.
func (w *weave) partID(p *part, prev, next int32) editID {
	buffer := keyBuffers.Get().(*codec.Writer)
	defer keyBuffers.Put(buffer)
	key := patchWriter{Writer: (*buffer)[:0]}
	key.Byte(byte(attributeCount) + byte(p.kind))
	if p.kind == partInsert {
		key.runs([]run{w.name(w.slots[prev].founder), w.name(w.slots[next].founder)})
	} else {
		key.runs(p.old)
	}
	key.Int(int(p.count))
	key.Int64(p.size)
	key.Raw(p.digest[:])
	*buffer = key.Writer
	return hashEdit(key.Writer)
}

func attributeID(slot int32, a *attributeWrite) editID {
	key := keyBuffers.Get().(*codec.Writer)
	defer keyBuffers.Put(key)
	*key = (*key)[:0]
	key.Byte(byte(slot))
	key.Raw(a.base[:])
	writeValue(key, slot, a.value)
	return hashEdit(*key)
}

func hashEdit(key []byte) editID {
	sum := blake3.Sum256(key)
	return editID(sum[:len(editID{})])
}
