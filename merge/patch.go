package merge

import (
	"fvc/internal/lib/codec"
)

const (
	// MaxLines bounds the lines that one commit inserts into one file. A longer
	// file must change as a whole.
	MaxLines = 1 << 22

	maxTextSize = 1 << 50
)

// Kind says how a file holds its content.
type Kind uint8

// The kinds of content. Their numbers are part of the format.
const (
	Lines   Kind = iota // text, which merges line by line
	Blob                // bytes that change as a whole
	Symlink             // a symbolic link, whose target is stored like a Blob
)

// editID identifies an edit: the versions that one part of a patch creates. It is a hash of where
// they go and of their digest, so the very same change has the same id whoever makes it. With 96
// bits, it is not feasible to forge an edit that has another's id.
type editID [12]byte

// digest is a short hash by which a shape refers to bytes in the commit's text. It is never
// verified, since the text may be withheld. Its only use is to tell different changes apart.
type digest [8]byte

// run is how a patch refers to lines: count consecutive versions of one edit, from index first.
type run struct {
	edit         editID
	first, count int32
}

// anchor is a run of one line, next to an insertion. A count of zero means the start or the end of
// the file.
type anchor = run

// The first slots of every weave: one for each attribute of the file, and edgeSlot, the sentinel of
// the circular list of lines, which is both the start and the end of the file.
const (
	pathSlot int32 = iota
	executableSlot
	contentSlot
	edgeSlot

	attributeCount = edgeSlot
)

// value is the value of an attribute. pathSlot uses path, executableSlot uses executable, and
// contentSlot uses the other fields.
type value struct {
	path       string
	executable bool
	kind       Kind
	size       int64
	digest     digest
}

// attributeAction says what a patch does to an attribute. The numbers are part of the format.
type attributeAction uint8

const (
	attributeKept attributeAction = iota
	attributeCreated
	attributeReplaced
	attributeRemoved
)

// attributeWrite is a patch's change to one attribute.
type attributeWrite struct {
	action attributeAction
	base   editID // the version that the author saw, if it is replaced or removed
	value  value
}

// sets reports whether the write gives the attribute a new value.
func (a *attributeWrite) sets() bool {
	return a.action == attributeCreated || a.action == attributeReplaced
}

// partKind says what a part does to its lines. The numbers are part of the format.
type partKind uint8

const (
	partInsert  partKind = iota // puts new lines in new slots
	partRevive                  // puts new lines in the slots of removed ones
	partReplace                 // puts new lines in the slots of visible ones
	partRemove                  // removes visible lines
)

// fillsGap reports whether the part puts lines where its author saw none.
func (k partKind) fillsGap() bool { return k <= partRevive }

// part is a series of lines within a hunk that are all changed in the same way.
type part struct {
	kind   partKind
	old    []run // the lines that it replaces, removes or revives; empty for an insertion
	count  int32 // the number of lines
	size   int64 // the size of its new lines, in bytes
	digest digest
}

// hunk is a contiguous changed region of the file, as its author saw it. It has no context lines.
type hunk struct {
	// The visible lines around the hunk. Unless the patch has context, after is stored only if the
	// first part fills a gap, and before only if the last part does.
	after, before anchor
	parts         []part
}

// patch is the decoded form of a Change.
type patch struct {
	attributes [attributeCount]attributeWrite
	hunks      []hunk
	// covers are lines that were already removed and that must stay removed, even if the commit
	// that removed them is hidden. See differ.addCovers.
	covers []run

	// hasContext says that it can be merged carefully: each hunk has both its anchors, and seenPath is
	// the version of the path that the author saw. Only rules 2 allow that.
	hasContext bool
	seenPath   editID
}

// contextBit is set in the first byte of a patch that has context, above the attributes' actions.
const contextBit = 1 << (2 * attributeCount)

// textSize returns how many bytes of the commit's text belong to p.
func (p *patch) textSize() int64 {
	total := p.attributes[contentSlot].value.size
	for _, h := range p.hunks {
		for _, part := range h.parts {
			total += part.size
		}
	}
	return total
}

// patchWriter encodes a patch.
type patchWriter struct {
	codec.Writer
	previous editID // that of the last run written
}

// run writes r. It leaves out the edit's id if that is the same as the previous run's.
func (w *patchWriter) run(r run) {
	if r.count == 0 {
		w.Int(0)
		return
	}
	if r.edit == w.previous {
		w.Int(int(r.count) << 1)
	} else {
		w.Int(int(r.count)<<1 | 1)
		w.Raw(r.edit[:])
	}
	w.Int(int(r.first))
	w.previous = r.edit
}

func (w *patchWriter) runs(runs []run) {
	w.Int(len(runs))
	for _, r := range runs {
		w.run(r)
	}
}

func writeValue(w *codec.Writer, slot int32, v value) {
	switch slot {
	case pathSlot:
		w.String(v.path)
	case executableSlot:
		w.Bool(v.executable)
	default:
		w.Byte(byte(v.kind))
		if v.kind != Lines {
			w.Int64(v.size)
			w.Raw(v.digest[:])
		}
	}
}

func (p *patch) encode() []byte {
	var w patchWriter
	var actions byte
	for slot, a := range p.attributes {
		actions |= byte(a.action) << (2 * slot)
	}
	w.Byte(actions | flagIf(p.hasContext, contextBit))
	for slot, a := range p.attributes {
		if a.action >= attributeReplaced {
			w.Raw(a.base[:])
		}
		if a.sets() {
			writeValue(&w.Writer, int32(slot), a.value)
		}
	}
	if p.hasContext {
		w.Raw(p.seenPath[:])
	}
	w.Int(len(p.hunks))
	for _, h := range p.hunks {
		w.Int(len(h.parts))
		for _, part := range h.parts {
			w.Byte(byte(part.kind))
			if part.kind == partInsert {
				w.Int(int(part.count))
			} else {
				w.runs(part.old)
			}
			if part.kind != partRemove {
				w.Int64(part.size)
				w.Raw(part.digest[:])
			}
		}
		if p.hasContext || h.parts[0].kind.fillsGap() {
			w.run(h.after)
		}
		if p.hasContext || h.parts[len(h.parts)-1].kind.fillsGap() {
			w.run(h.before)
		}
	}
	w.runs(p.covers)
	return w.Writer
}
