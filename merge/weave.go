package merge

import (
	"slices"

	"github.com/zeebo/blake3"

	"fvc/internal/lib/codec"
)

// none is the index or position that means "no slot, version, edit or commit".
const none int32 = -1

// slot holds all the versions of one line, or of one attribute.
type slot struct {
	prev, next   int32 // its neighbours in the circular list of lines, whose sentinel is edgeSlot
	firstVersion int32 // the version that it was created with
	current      int32 // the version in effect
	writer       int32 // the commit that put that version in effect
	removals     int32 // its latest removal; the earlier ones are linked through version.removal
	mark         int32 // see weave.newMark
}

// version is one state of a slot: a line, a value, or a removal.
type version struct {
	slot    int32
	base    int32 // the version that it replaces, or none
	edit    int32 // the edit that created it, or none for a removal
	removal int32 // the version that removes it; in a removal, the slot's previous removal
	wovenBy int32 // the latest commit that wove it in
	muted   int32 // how many of the commits that wove it are muted
	mark    int32 // see weave.newMark
	// replacedBy is the commit that put a later version of the slot in effect, or none.
	replacedBy int32
	// reached says that it is or has been in effect, or that such a version is based on it.
	reached bool
}

func (v *version) isRemoval() bool { return v.edit == none }

// edit is a group of versions that one part of a patch, or one write to an attribute, creates.
// Their bytes are contiguous in a commit's text.
type edit struct {
	id           editID
	first, count int32 // its range of weave.versions
	size         int64
	value        *value // for an attribute
	// For an insertion, the versions that its author saw on either side.
	after, before int32
	// Several commits can make the same edit. owner is the first to put it in effect, or none, and
	// the edit's bytes are read from offset in that commit's text.
	owner  int32
	offset int64
}

// weave holds every line that a file ever had, in order, and says which are in effect at one
// moment. Its slots, versions and edits refer to each other by index.
type weave struct {
	slots      []slot
	versions   []version
	edits      []edit
	editsByID  map[editID]int32 // nil while there are few enough edits to search them in turn
	attributes []int32          // the versions of attributes, in the order woven
	marks      int32            // the latest result of newMark
	later      int              // how many patches are expected after the first
	shared     bool             // a File refers to it, so it must not be recycled

	frames map[int32][]frame // by commit, for the patches that have context
}

// newWeave returns an empty weave that expects so many patches. Growing the slices is much of the cost
// of a replay, so they get room for what later patches usually add once the first has told its size.
func newWeave(patches int) *weave {
	const most = 1024
	var w *weave
	if patches == 0 {
		w = &weave{slots: make([]slot, edgeSlot+1)}
	} else {
		later := min(patches-1, most)
		w = spareWeaves.Get().(*weave)
		*w = weave{
			slots:      slices.Grow(w.slots[:0], int(edgeSlot)+1)[:edgeSlot+1],
			versions:   slices.Grow(w.versions[:0], int(attributeCount)),
			edits:      slices.Grow(w.edits[:0], int(attributeCount)+1+editsPerPatch*later),
			attributes: slices.Grow(w.attributes[:0], int(attributeCount)),
			later:      later,
		}
	}
	for i := range w.slots {
		w.slots[i] = slot{
			prev: edgeSlot, next: edgeSlot, firstVersion: none, current: none, writer: none, removals: none,
		}
	}
	return w
}

// What a patch after a file's first usually adds to its weave.
const slotsPerPatch, versionsPerPatch, editsPerPatch = 2, 5, 2

// makeRoom returns items with capacity for count more. If that takes a copy, it leaves room for spare others.
func makeRoom[T any](items []T, count, spare int) []T {
	if cap(items)-len(items) >= count {
		return items
	}
	return slices.Grow(items, count+spare)
}

// recycle returns w to the pool that newWeave draws from. A large weave is not kept, since it would
// be wasted on the next file, which is likely to be small.
func (w *weave) recycle() {
	const small = 256
	if !w.shared && cap(w.versions) <= small {
		spareWeaves.Put(w)
	}
}

// newMark returns a number that no slot or version has as its mark yet. Setting marks to it makes a
// temporary set that needs no allocation and no clearing.
func (w *weave) newMark() int32 {
	w.marks++
	return w.marks
}

// findEdit returns the index of the edit with an id, or none.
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
	w.versions = makeRoom(w.versions, int(count), versionsPerPatch*w.later)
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
		slot: slot, base: base, edit: edit, removal: none, wovenBy: none, replacedBy: none,
	})
	if slot < attributeCount {
		w.attributes = append(w.attributes, index)
	}
	return index
}

// addSlots inserts a new slot for each line of an edit just before the slot next. Several
// insertions into one gap therefore appear in the order in which they were woven.
func (w *weave) addSlots(edit, next int32) {
	count := w.edits[edit].count
	w.slots = makeRoom(w.slots, int(count), slotsPerPatch*w.later)
	for range count {
		index, prev := int32(len(w.slots)), w.slots[next].prev
		w.slots = append(w.slots, slot{
			prev: prev, next: next, firstVersion: w.addVersion(index, none, edit),
			current: none, writer: none, removals: none,
		})
		w.slots[prev].next, w.slots[next].prev = index, index
	}
}

// removalOf returns the version that removes v, adding it on first use. All the commits that remove
// v share it, so they do not conflict.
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

// valueOf returns the value of a version of an attribute, or nil if v is none or a removal.
func (w *weave) valueOf(v int32) *value {
	if v == none || w.versions[v].isRemoval() {
		return nil
	}
	return w.edits[w.versions[v].edit].value
}

// name returns the run by which a patch refers to the line v.
func (w *weave) name(v int32) run {
	if v == none {
		return run{}
	}
	e := &w.edits[w.versions[v].edit]
	return run{e.id, v - e.first, 1}
}

// advance makes v its slot's current version, and marks the versions that it is based on as
// reached. It does nothing if v is reached already.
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

// partID returns the id of the edit that a part makes. For an insertion it hashes the slots on
// either side, not their current versions. So two authors who insert the same lines make the same
// edit, even if only one of them had seen a neighbouring line rewritten.
func (w *weave) partID(p *part, prev, next int32) editID {
	buffer := keyBuffers.Get().(*codec.Writer)
	defer keyBuffers.Put(buffer)
	key := patchWriter{Writer: (*buffer)[:0]}
	key.Byte(byte(attributeCount) + byte(p.kind))
	if p.kind == partInsert {
		key.runs([]run{w.name(w.slots[prev].firstVersion), w.name(w.slots[next].firstVersion)})
	} else {
		key.runs(p.old)
	}
	key.Int(int(p.count))
	key.Int64(p.size)
	key.Raw(p.digest[:])
	*buffer = key.Writer
	return hashEdit(key.Writer)
}

// attributeID returns the id of the edit that a write to an attribute makes.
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
