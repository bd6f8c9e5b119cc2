package merge

import (
	"bytes"
	"slices"

	"fvc/internal/lib/textdiff"
)

// Span locates bytes in the text of the commit at a position.
type Span struct {
	Commit       int
	Offset, Size int64
}

// Texts reads a span of a commit's text. If the text ends before the span does, it returns the
// bytes that there are.
type Texts func(Span) ([]byte, error)

// File is the state of one file at one point in history.
type File struct {
	id    FileID
	weave *weave
}

// fileAt returns the file as it is just before the moment until. The result shares the log's weave.
func fileAt(log *fileLog, until moment) (*File, error) {
	w, err := log.playTo(until)
	if err != nil {
		return nil, err
	}
	w.shared = true
	return &File{log.id, w}, nil
}

// ID returns the file's identity.
func (f *File) ID() FileID { return f.id }

// Path returns the file's path, or "" if it is not in the tree.
func (f *File) Path() string { return f.weave.currentPath() }

// LastPath returns the file's path or, if it is deleted, the path that it had before.
func (f *File) LastPath() string {
	v := f.weave.slots[pathSlot].current
	if v != none && f.weave.versions[v].isRemoval() {
		v = f.weave.versions[v].base
	}
	if value := f.weave.valueOf(v); value != nil {
		return value.path
	}
	return ""
}

// attribute returns the current value of an attribute slot, or the zero value if it has none.
func (f *File) attribute(slot int32) value {
	if v := f.weave.valueOf(f.weave.slots[slot].current); v != nil {
		return *v
	}
	return value{}
}

// Executable reports whether the file's executable bit is set.
func (f *File) Executable() bool { return f.attribute(executableSlot).executable }

// Kind says how the file holds its content.
func (f *File) Kind() Kind { return f.attribute(contentSlot).kind }

// Whole returns where to read the content of a Blob or a Symlink. For Lines it is the zero Span.
func (f *File) Whole() Span {
	current := f.weave.slots[contentSlot].current
	if f.Kind() == Lines {
		return Span{}
	}
	return f.weave.edits[f.weave.versions[current].edit].span()
}

func (e *edit) span() Span { return Span{int(e.owner), e.offset, e.size} }

// Line is one line of a file.
type Line struct {
	Text   []byte // with its line end
	Commit int    // the position of the commit that wrote it
}

// Lines returns the content of a file of the kind Lines. A merge can put more lines after one that
// has no line end. That line is then given one, so that the two are not joined.
func (f *File) Lines(texts Texts) ([]Line, error) {
	reader := lineReader{weave: f.weave, texts: texts}
	versions := f.weave.visibleLines()
	raw, err := reader.all(versions)
	if err != nil {
		return nil, err
	}
	lines, lineEnd := make([]Line, 0, len(raw)), ""
	for i, text := range raw {
		if len(text) == 0 {
			continue // the commit's text is shorter than its shape says
		}
		if last := len(lines) - 1; last >= 0 && !bytes.HasSuffix(lines[last].Text, []byte("\n")) {
			if lineEnd == "" {
				lineEnd = textdiff.LineEnd(raw)
			}
			lines[last].Text = append(bytes.Clone(lines[last].Text), lineEnd...)
		}
		lines = append(lines, Line{text, int(f.weave.edits[f.weave.versions[versions[i]].edit].owner)})
	}
	return lines, nil
}

// Bytes returns the file's content, whatever its kind.
func (f *File) Bytes(texts Texts) ([]byte, error) {
	if f.Kind() != Lines {
		return texts(f.Whole())
	}
	lines, err := f.Lines(texts)
	size := 0
	for _, line := range lines {
		size += len(line.Text)
	}
	content := make([]byte, 0, size)
	for _, line := range lines {
		content = append(content, line.Text...)
	}
	return content, err
}

// visibleLines returns the current version of each slot that shows a line.
func (w *weave) visibleLines() []int32 {
	versions := make([]int32, 0, len(w.slots))
	for s := w.slots[edgeSlot].next; s != edgeSlot; s = w.slots[s].next {
		if w.visible(s) {
			versions = append(versions, w.slots[s].current)
		}
	}
	return versions
}

// lineReader reads the text of lines. It fetches each edit's bytes and splits them only once.
type lineReader struct {
	weave *weave
	texts Texts
	split map[int32][][]byte
}

// line returns the text of version v, or nil if no commit supplies it.
func (r *lineReader) line(v int32) ([]byte, error) {
	index := r.weave.versions[v].edit
	e := &r.weave.edits[index]
	lines, ok := r.split[index]
	if !ok && e.owner != none {
		text, err := r.texts(e.span())
		if err != nil {
			return nil, err
		}
		if r.split == nil {
			r.split = map[int32][][]byte{}
		}
		// If the text has more lines than the shape says, the last line takes the rest.
		lines = bytes.SplitAfterN(text, []byte("\n"), int(e.count))
		r.split[index] = lines
	}
	if n := int(v - e.first); n < len(lines) {
		return lines[n], nil
	}
	return nil, nil
}

func (r *lineReader) all(versions []int32) (lines [][]byte, err error) {
	lines = make([][]byte, len(versions))
	for i, v := range versions {
		lines[i], err = r.line(v)
		if err != nil {
			return nil, err
		}
	}
	return lines, nil
}

// SameContent reports whether f and other, two states of one file, show the same versions. It reads
// no text, so it may report false for equal bytes that different edits wrote.
func (f *File) SameContent(other *File) bool {
	if f.attribute(contentSlot) != other.attribute(contentSlot) {
		return false
	}
	sameLine := func(a, b int32) bool { return f.weave.name(a) == other.weave.name(b) }
	return f.Kind() != Lines || slices.EqualFunc(f.weave.visibleLines(), other.weave.visibleLines(), sameLine)
}
