package merge

import (
	"fvc/internal/lib/codec"
)

// patchReader decodes a patch, and enforces the limits on its size.
type patchReader struct {
	codec.Reader
	scratch  *scratch
	previous editID // that of the last run read
	inserted int64  // the lines inserted so far
	size     int64  // the bytes of new lines so far
}

// decode decodes a patch into s. The result is valid until the next call.
func (s *scratch) decode(body []byte) (*patch, error) {
	s.hunks, s.parts, s.runs = s.hunks[:0], s.parts[:0], s.runs[:0]
	r, p := patchReader{Reader: *codec.NewReader(body), scratch: s}, &s.patch
	actions := r.Byte()
	if actions >= 2*contextBit {
		r.Fail("an unknown attribute")
	}
	for slot := range attributeCount {
		p.attributes[slot] = r.attribute(slot, actions)
	}
	p.hasContext = actions&contextBit != 0
	if p.hasContext {
		r.Fill(p.seenPath[:])
	}
	p.hunks = allocFrom(&s.hunks, r.Count(4))
	for i := range p.hunks {
		p.hunks[i] = r.hunk(p.hasContext)
	}
	p.covers, _ = r.runs()
	if actions == 0 && len(p.hunks) == 0 {
		r.Fail("a change that changes nothing")
	}
	if p.hasContext && len(p.hunks) == 0 {
		r.Fail("context without a hunk")
	}
	if (p.attributes[pathSlot].action == attributeRemoved) != (p.attributes[contentSlot].action == attributeRemoved) {
		r.Fail("half a deletion")
	}
	return p, r.Finish()
}

// patchPath returns the path that an encoded patch sets, without decoding more.
func patchPath(body []byte) string {
	r := patchReader{Reader: *codec.NewReader(body)}
	return r.attribute(pathSlot, r.Byte()).value.path
}

func (r *patchReader) attribute(slot int32, actions byte) attributeWrite {
	a := attributeWrite{action: attributeAction(actions >> (2 * slot) & 3)}
	if a.action >= attributeReplaced {
		r.Fill(a.base[:])
	}
	if !a.sets() {
		return a
	}
	switch v := &a.value; slot {
	case pathSlot:
		v.path = r.String()
	case executableSlot:
		v.executable = r.Bool()
	default:
		v.kind = Kind(r.UpTo(int64(Symlink)))
		if v.kind != Lines {
			v.size = r.UpTo(maxTextSize)
			r.Fill(v.digest[:])
		}
		if v.kind == Symlink && (v.size == 0 || v.size > MaxPathLength) {
			r.Fail("a link's target is empty or too long")
		}
	}
	return a
}

func (r *patchReader) hunk(hasContext bool) hunk {
	h := hunk{parts: allocFrom(&r.scratch.parts, r.Count(3))}
	if len(h.parts) == 0 {
		r.Fail("an empty hunk")
		return h
	}
	for i := range h.parts {
		h.parts[i] = r.part()
		if i > 0 && h.parts[i].kind == h.parts[i-1].kind {
			r.Fail("two parts that should be one")
		}
	}
	if hasContext || h.parts[0].kind.fillsGap() {
		h.after = r.run()
	}
	if hasContext || h.parts[len(h.parts)-1].kind.fillsGap() {
		h.before = r.run()
	}
	if h.after.count > 1 || h.before.count > 1 {
		r.Fail("an anchor of several lines")
	}
	return h
}

// maxLinesSize bounds the bytes of the lines in one patch, which are read
// into memory together.
const maxLinesSize = 1 << 28

func (r *patchReader) part() part {
	p := part{kind: partKind(r.UpTo(int64(partRemove)))}
	if p.kind == partInsert {
		p.count = int32(r.UpTo(MaxLines - r.inserted))
		r.inserted += int64(p.count)
	} else {
		p.old, p.count = r.runs()
	}
	if p.kind != partRemove {
		p.size = r.UpTo(maxLinesSize - r.size)
		r.size += p.size
		r.Fill(p.digest[:])
	}
	// A line has at least one byte, so a commit's size bounds its lines.
	if p.count == 0 || p.kind != partRemove && p.size < int64(p.count) {
		r.Fail("a part without lines")
	}
	return p
}

func (r *patchReader) runs() (runs []run, lines int32) {
	const maxTouched = 1 << 30
	count := r.Count(2)
	if count == 0 {
		return nil, 0
	}
	runs = allocFrom(&r.scratch.runs, count)
	for i := range runs {
		runs[i] = r.run()
		lines += runs[i].count
		if runs[i].count == 0 || lines > maxTouched {
			r.Fail("a run of no lines, or of too many")
			return nil, 0
		}
	}
	return runs, lines
}

func (r *patchReader) run() run {
	tag := r.UpTo(maxLinesSize<<1 | 1)
	if tag == 0 {
		return run{}
	}
	result := run{edit: r.previous, count: int32(tag >> 1)}
	if tag&1 == 1 {
		r.Fill(result.edit[:])
		if result.edit == r.previous || result.count == 0 {
			r.Fail("a needless edit id")
		}
	}
	result.first = int32(r.UpTo(maxLinesSize))
	r.previous = result.edit
	return result
}
