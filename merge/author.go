package merge

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/zeebo/blake3"

	"fvc/internal/textdiff"
)

// Version is what an author wants a file to become.
type Version struct {
	Path       string
	Executable bool
	// Content is nil if only the path or the executable bit changes.
	Content *Content
}

// Content is the new content of a file.
type Content struct {
	Kind Kind
	Text []byte // all of it, for Lines
	// Size is for a Blob or a Symlink, whose bytes the caller puts in the commit's text.
	Size int64
	// Hash stands for those bytes. For Lines it is zero, or the BLAKE3 hash of Text.
	Hash [32]byte
}

func (c *Content) hash() [32]byte {
	if c.Kind == Lines && c.Hash == [32]byte{} {
		return blake3.Sum256(c.Text)
	}
	return c.Hash
}

// NewFile returns the empty file to Change into a new one. Two authors who make
// the very same file get the same identity, so that it is made once. read
// returns a file as the author sees it.
func NewFile(v Version, read func(FileID) (*File, error)) (*File, error) {
	if v.Content == nil {
		return nil, errors.New("a new file needs content")
	}
	hash := v.Content.hash()
	for seed := append(append(make([]byte, 0, len(hash)+len(v.Path)), hash[:]...), v.Path...); ; seed = hash[:] {
		hash = blake3.Sum256(seed)
		f, err := read(FileID(hash[:len(FileID{})]))
		if err != nil || f.weave.slots[pathSlot].current == none && f.weave.slots[contentSlot].current == none {
			return f, err
		}
	}
}

// Change returns the change that turns f into v, and the new lines that belong
// in the commit's text. ok is false if f is that already.
func (f *File) Change(v Version, texts Texts) (change Change, text []byte, ok bool, err error) {
	if err := ValidPath(v.Path); err != nil {
		return Change{}, nil, false, err
	}
	p := &patch{}
	if v.Path != f.attribute(pathSlot).path {
		f.set(p, pathSlot, value{path: v.Path})
	}
	if v.Executable != f.Executable() {
		f.set(p, executableSlot, value{executable: v.Executable})
	}
	switch c := v.Content; {
	case c == nil:
	case c.Kind != Lines:
		f.set(p, contentSlot, value{kind: c.Kind, size: c.Size, digest: digest(c.Hash[:len(digest{})])})
		f.removeAllLines(p)
	case f.weave.isBlank():
		f.set(p, contentSlot, value{kind: Lines})
		p.hunks, text = allLines(c.Text, c.hash()), c.Text
	default:
		if !f.weave.visible(contentSlot) || f.Kind() != Lines {
			f.set(p, contentSlot, value{kind: Lines})
		}
		d := differ{lineReader: lineReader{weave: f.weave, texts: texts}, patch: p}
		if err := d.diff(textdiff.SplitLines(c.Text)); err != nil {
			return Change{}, nil, false, err
		}
		text = d.text
	}
	if p.attributes == [attributeCount]attributeWrite{} && len(p.hunks) == 0 {
		return Change{}, nil, false, nil
	}
	change = Change{f.id, p.encode(), p.textSize()}
	scratch := scratches.Get().(*scratch)
	defer scratches.Put(scratch)
	if _, err := scratch.decode(change.body); err != nil {
		return Change{}, nil, false, fmt.Errorf("%q cannot be recorded: %w", v.Path, err)
	}
	return change, text, true, nil
}

// Delete returns the change that deletes f, which must show.
func (f *File) Delete() Change {
	p := &patch{}
	for slot := range attributeCount {
		if f.weave.visible(slot) {
			p.attributes[slot] = attributeWrite{action: attributeRemoved, base: f.weave.name(f.weave.slots[slot].current).edit}
		}
	}
	f.removeAllLines(p)
	return Change{file: f.id, body: p.encode()}
}

func (f *File) set(p *patch, slot int32, v value) {
	p.attributes[slot] = attributeWrite{action: attributeCreated, value: v}
	if f.weave.visible(slot) {
		p.attributes[slot] = attributeWrite{attributeReplaced, f.weave.name(f.weave.slots[slot].current).edit, v}
	}
}

func (f *File) removeAllLines(p *patch) {
	all := part{kind: partRemove}
	for _, v := range f.weave.visibleLines() {
		all.old = appendRun(all.old, f.weave.name(v))
	}
	if len(all.old) > 0 {
		p.hunks = []hunk{{parts: []part{all}}}
	}
}

func appendRun(runs []run, next run) []run {
	if last := len(runs) - 1; last >= 0 && runs[last].edit == next.edit && runs[last].first+runs[last].count == next.first {
		runs[last].count += next.count
		return runs
	}
	return append(runs, next)
}

// differ turns a line diff into hunks. Only an author runs it, so it can get
// better without any node disagreeing.
type differ struct {
	lineReader
	patch *patch
	text  []byte
}

// step is one line of a hunk.
type step struct {
	kind partKind
	old  int32 // the version that it writes on; for a revival, the removed line
	line []byte
}

func (d *differ) diff(lines [][]byte) error {
	visible := d.weave.visibleLines()
	old, err := d.all(visible)
	if err != nil {
		return err
	}
	for _, h := range textdiff.Detach(old, lines, textdiff.Diff(old, lines)) {
		after, before := point{none, none}, point{none, none}
		if h.OldStart > 0 {
			after.seen = visible[h.OldStart-1]
		}
		if h.OldEnd < len(visible) {
			before.seen = visible[h.OldEnd]
		}
		span := d.between(after, before)
		steps := d.align(span, old[h.OldStart:h.OldEnd], lines[h.NewStart:h.NewEnd])
		d.addHunk(after, before, steps)
		d.cover(span, after, before, steps)
	}
	return nil
}

// between returns the slots between two lines that ever showed one.
func (d *differ) between(after, before point) []int32 {
	var slots []int32
	end := d.weave.slotOf(before)
	for s := d.weave.slots[d.weave.slotOf(after)].next; s != end; s = d.weave.slots[s].next {
		if d.weave.slots[s].current != none {
			slots = append(slots, s)
		}
	}
	return slots
}

func (d *differ) addHunk(after, before point, steps []step) {
	h := hunk{after: d.weave.name(after.seen), before: d.weave.name(before.seen)}
	start := len(d.text)
	for _, s := range steps {
		if len(h.parts) == 0 || h.parts[len(h.parts)-1].kind != s.kind {
			h.parts = append(h.parts, part{kind: s.kind})
		}
		p := &h.parts[len(h.parts)-1]
		if s.kind != partInsert {
			p.old = appendRun(p.old, d.weave.name(s.old))
		}
		p.count, p.size = p.count+1, p.size+int64(len(s.line))
		d.text = append(d.text, s.line...)
	}
	for i := range h.parts {
		if p := &h.parts[i]; p.kind != partRemove {
			d.sign(&h, i, d.text[start:start+int(p.size)])
			start += int(p.size)
		}
	}
	d.patch.hunks = append(d.patch.hunks, h)
}

// sign gives a part its digest. A change that was made here before, and undone,
// needs another digest, or it would count as the very same change.
func (d *differ) sign(h *hunk, i int, text []byte) {
	w, p := d.weave, &h.parts[i]
	after, before := point{none, none}, point{none, none}
	if p.kind == partInsert {
		after, before = w.neighbours(h, i)
	}
	for hash := blake3.Sum256(text); ; hash = blake3.Sum256(hash[:]) {
		p.digest = digest(hash[:len(digest{})])
		if e := w.findEdit(w.partID(p, w.slotOf(after), w.slotOf(before))); e == none || !w.anyReached(&w.edits[e]) {
			return
		}
	}
}

func (w *weave) anyReached(e *edit) bool {
	for _, v := range w.versions[e.first : e.first+e.count] {
		if v.reached {
			return true
		}
	}
	return false
}

// cover keeps removed the lines that some commit replaced with those that this
// hunk now rewrites. Nothing remains of that commit here, so hiding it should
// bring nothing back.
func (d *differ) cover(span []int32, after, before point, steps []step) {
	w, mark := d.weave, d.weave.newMark()
	overwritten := map[int32]bool{}
	for _, s := range steps {
		if s.kind == partRevive {
			w.slots[w.versions[s.old].slot].mark = mark
		} else if s.kind != partInsert {
			overwritten[w.slots[w.versions[s.old].slot].writer] = true
		}
	}
	delete(overwritten, w.slots[w.slotOf(after)].writer)
	delete(overwritten, w.slots[w.slotOf(before)].writer)
	for _, s := range span {
		if slot := &w.slots[s]; !w.visible(s) && slot.mark != mark && overwritten[slot.writer] {
			d.patch.covers = appendRun(d.patch.covers, w.name(w.versions[slot.current].base))
		}
	}
}

func isBlank(line []byte) bool { return len(bytes.TrimSpace(line)) == 0 }
