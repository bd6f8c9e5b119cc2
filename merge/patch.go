package merge

import (
	"fvc/internal/codec"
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
	Symlink             // a symbolic link, whose target is held like a Blob
)

// editID names the versions that one part of a patch makes. It is the hash of
// where they go and of their digest, so the very same change has the same id
// whoever makes it. At 96 bits, nobody can forge an edit with another's id.
type editID [12]byte

// digest stands for bytes in a shape. It is its author's claim and is never
// checked, since the text may be withheld. It only tells changes apart.
type digest [8]byte

// run names consecutive versions of one edit.
type run struct {
	edit         editID
	first, count int32
}

// anchor is a line next to an insertion. A zero count is the edge of the file.
type anchor = run

// The slots of a file's attributes, and the one that closes its ring of lines.
const (
	pathSlot int32 = iota
	executableSlot
	contentSlot
	edgeSlot

	attributeCount = edgeSlot
)

// value is what a version of an attribute says. Each slot uses its own fields.
type value struct {
	path       string
	executable bool
	kind       Kind
	size       int64
	digest     digest
}

type attributeAction uint8

const (
	attributeKept attributeAction = iota
	attributeCreated
	attributeReplaced
	attributeRemoved
)

type attributeWrite struct {
	action attributeAction
	base   editID // the version that the author saw, unless created
	value  value
}

func (a *attributeWrite) sets() bool {
	return a.action == attributeCreated || a.action == attributeReplaced
}

type partKind uint8

const (
	partInsert  partKind = iota // new slots
	partRevive                  // new lines in the slots of removed ones
	partReplace                 // new lines in the slots of visible ones
	partRemove
)

// fillsGap reports whether the part puts lines where its author saw none.
func (k partKind) fillsGap() bool { return k <= partRevive }

type part struct {
	kind   partKind
	old    []run // unless it inserts
	count  int32 // the lines that it touches
	size   int64 // the bytes of its new lines
	digest digest
}

// hunk is a stretch of the file, as its author saw it, with no line unchanged.
type hunk struct {
	// The visible lines around it, given only where a part fills the gap.
	after, before anchor
	parts         []part
}

// patch is the decoded form of a Change.
type patch struct {
	attributes [attributeCount]attributeWrite
	hunks      []hunk
	// covers are lines that were removed already and that the author wants to
	// stay removed, even if their remover is hidden.
	covers []run
}

func (p *patch) textSize() int64 {
	total := p.attributes[contentSlot].value.size
	for _, h := range p.hunks {
		for _, part := range h.parts {
			total += part.size
		}
	}
	return total
}

type patchWriter struct {
	codec.Writer
	previous editID
}

// run writes an edit's id only if it differs from the previous run's.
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
		if w.Byte(byte(v.kind)); v.kind != Lines {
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
	w.Byte(actions)
	for slot, a := range p.attributes {
		if a.action >= attributeReplaced {
			w.Raw(a.base[:])
		}
		if a.sets() {
			writeValue(&w.Writer, int32(slot), a.value)
		}
	}
	w.Int(len(p.hunks))
	for _, h := range p.hunks {
		w.Int(len(h.parts))
		for _, part := range h.parts {
			if w.Byte(byte(part.kind)); part.kind == partInsert {
				w.Int(int(part.count))
			} else {
				w.runs(part.old)
			}
			if part.kind != partRemove {
				w.Int64(part.size)
				w.Raw(part.digest[:])
			}
		}
		if h.parts[0].kind.fillsGap() {
			w.run(h.after)
		}
		if h.parts[len(h.parts)-1].kind.fillsGap() {
			w.run(h.before)
		}
	}
	w.runs(p.covers)
	return w.Writer
}
