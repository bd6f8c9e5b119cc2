package merge

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/zeebo/blake3"

	"fvc/internal/lib/textdiff"
)

// Version is the state that an author wants a file to have: the input to [File.Change].
type Version struct {
	Path       string
	Executable bool
	// Content is nil if only the path or the executable bit changes.
	Content *Content
	// Context records the lines around each change, without which it cannot be merged carefully. Only
	// a commit under rules 2 may have it.
	Context bool
}

// Content is the new content of a file.
type Content struct {
	Kind Kind
	Text []byte // all of it, for Lines
	// Size is the length of a Blob or of a Symlink's target. The caller puts those bytes in the
	// commit's text.
	Size int64
	// Hash identifies the content. For Lines it is the BLAKE3 hash of Text, or zero to have it
	// computed.
	Hash [32]byte
}

func (c *Content) hash() [32]byte {
	if c.Kind == Lines && c.Hash == [32]byte{} {
		return blake3.Sum256(c.Text)
	}
	return c.Hash
}

// NewFile returns an empty File on which to call Change to create v. The file's id is derived from
// its path and content, so if two authors create the very same file, it is created only once. read
// returns a file as the author sees it, and is used to skip ids that are in use.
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

// Change returns the change that turns f into v, and the new lines that belong in the commit's
// text. ok is false if f already equals v.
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
	case f.weave.isEmpty():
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
		if v.Context && len(p.hunks) > 0 && f.weave.visible(pathSlot) {
			p.hasContext, p.seenPath = true, f.weave.name(f.weave.slots[pathSlot].current).edit
		}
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

// Delete returns the change that deletes f. f must be in the tree, that is, its Path is not "".
func (f *File) Delete() Change {
	p := &patch{}
	for slot := range attributeCount {
		if f.weave.visible(slot) {
			base := f.weave.name(f.weave.slots[slot].current).edit
			p.attributes[slot] = attributeWrite{action: attributeRemoved, base: base}
		}
	}
	f.removeAllLines(p)
	return Change{file: f.id, body: p.encode()}
}

// set makes p write v to an attribute slot, replacing the value that f has there, if any.
func (f *File) set(p *patch, slot int32, v value) {
	p.attributes[slot] = attributeWrite{action: attributeCreated, value: v}
	if f.weave.visible(slot) {
		p.attributes[slot] = attributeWrite{attributeReplaced, f.weave.name(f.weave.slots[slot].current).edit, v}
	}
}

// removeAllLines makes p remove every line that f shows.
func (f *File) removeAllLines(p *patch) {
	all := part{kind: partRemove}
	for _, v := range f.weave.visibleLines() {
		all.old = appendRun(all.old, f.weave.name(v))
	}
	if len(all.old) > 0 {
		p.hunks = []hunk{{parts: []part{all}}}
	}
}

// appendRun appends next to runs, or extends the last run if next continues it.
func appendRun(runs []run, next run) []run {
	last := len(runs) - 1
	if last >= 0 && runs[last].edit == next.edit && runs[last].first+runs[last].count == next.first {
		runs[last].count += next.count
		return runs
	}
	return append(runs, next)
}

// differ turns a line diff into the hunks of a patch. Only a commit's author runs it, so its
// heuristics can change between releases without making nodes disagree.
type differ struct {
	lineReader
	patch *patch
	text  []byte // the new lines, for the commit's text
}

// step says what a hunk does to one line.
type step struct {
	kind partKind
	old  int32 // the version that it replaces or removes; for partRevive, the removed line
	line []byte
}

// diff adds to the patch the hunks that turn the file's visible lines into lines.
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
		d.addCovers(span, after, before, steps)
	}
	return nil
}

// between returns the slots between two lines, leaving out those that have never shown a line.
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

// addHunk groups consecutive steps of one kind into parts, and adds them to the patch as a hunk.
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
			d.setDigest(&h, i, d.text[start:start+int(p.size)])
			start += int(p.size)
		}
	}
	d.patch.hunks = append(d.patch.hunks, h)
}

// setDigest sets the digest of h.parts[i], whose new lines are text. If the same change was made
// here before and then undone, the two would get the same edit id, and the new one would have no
// effect. In that case it hashes again until it finds an id that has never been in effect.
func (d *differ) setDigest(h *hunk, i int, text []byte) {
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

// anyReached reports whether any version of e is or has been in effect.
func (w *weave) anyReached(e *edit) bool {
	for _, v := range w.versions[e.first : e.first+e.count] {
		if v.reached {
			return true
		}
	}
	return false
}

// addCovers adds a hunk's covers to the patch: removed lines that must stay removed.
//
// Suppose that commit V replaced some lines with fewer, and this hunk rewrites all that V wrote.
// Nothing of V is left here, so hiding V later should not bring back the lines that it removed.
func (d *differ) addCovers(span []int32, after, before point, steps []step) {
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
