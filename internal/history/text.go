package history

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"sort"
	"sync/atomic"

	"fvc/internal/history/cache"
	"fvc/internal/history/objectio"
	"fvc/internal/lib/problem"
	"fvc/merge"
	"fvc/objects"
	"fvc/reputation"
)

// errHidden reports a text that votes have hidden.
var errHidden = errors.New("hidden by dislikes")

// text is a decoded text, ready for reading at any offset.
type text struct {
	*objects.Text
	ends []int64 // where each chunk ends
}

func (h *Reader) text(id objects.ID) (*text, error) {
	if t, ok := h.texts.Get(id); ok {
		return t, nil
	}
	data, err := h.objects.Get(objects.ClassText, id)
	if err != nil {
		return nil, err
	}
	t, end := &text{Text: objectio.DecodeText(bytes.Clone(data))}, int64(0) // so as not to pin its whole block
	t.Note, t.Tail = h.open(t.Note), h.open(t.Tail)
	for _, chunk := range t.Chunks {
		end += h.box.PlainSize(chunk.Size)
		t.ends = append(t.ends, end)
	}
	const overhead = 256
	h.texts.Put(id, t, len(data)+overhead)
	return t, nil
}

func (h *Reader) chunk(c objects.Chunk) ([]byte, error) {
	data, ok := h.chunks.Get(c.ID)
	if !ok {
		var err error
		if data, err = h.objects.Get(objects.ClassChunk, c.ID); err != nil {
			return nil, err
		}
		data = h.open(data)
		h.chunks.Put(c.ID, data, len(data))
	}
	return data[:min(int64(len(data)), h.box.PlainSize(c.Size))], nil
}

// Note returns what the author of an operation says about it. A vote, and a
// note that cannot be read, say nothing. Anyone can claim an origin, which would
// stand in for their name and date, so only an imported commit keeps its own.
func (h *Reader) Note(e *Entry) (objects.Note, error) {
	if e.Text.IsZero() {
		return objects.Note{}, nil
	}
	t, err := h.visibleText(e)
	if err != nil {
		return objects.Note{}, err
	}
	note, _ := objects.DecodeNote(t.Note)
	if note.Origin == nil {
		return note, nil
	}
	imported, err := h.isImported(e)
	if !imported {
		note.Origin = nil
	}
	return note, err
}

func (h *Reader) visibleText(e *Entry) (*text, error) {
	if e.Hidden {
		return nil, fmt.Errorf("the text of %s is %w", e.ID.Short(), errHidden)
	}
	t, err := h.text(e.Text)
	if errors.Is(err, objects.ErrNotFound) {
		err = problem.WithCode(
			fmt.Errorf("the text of %s is not on this node: %w", e.ID.Short(), err), problem.TextMissing)
	}
	return t, err
}

// spanReader reads spans of the texts of a history's commits.
type spanReader struct {
	*Reader
	// textIDs remembers, by position, the ids of the visible texts that it has read. It may be nil.
	textIDs []atomic.Pointer[objects.ID]
}

// textAt returns the text of the commit at a position, unless it is hidden.
func (h spanReader) textAt(position int) (*text, error) {
	remembers := position >= 0 && position < len(h.textIDs)
	if remembers {
		if id := h.textIDs[position].Load(); id != nil {
			return h.text(*id)
		}
	}
	e, err := h.Entry(position)
	if err != nil {
		return nil, err
	}
	t, err := h.visibleText(e)
	if err == nil && remembers {
		h.textIDs[position].Store(new(e.Text))
	}
	return t, err
}

// eachPiece visits the bytes of a span, as far as its text has them.
func (h spanReader) eachPiece(span merge.Span, visit func([]byte) error) error {
	if span.Size == 0 {
		return nil
	}
	t, err := h.textAt(span.Commit)
	if err != nil {
		return err
	}
	end := span.Offset + span.Size
	for i := sort.Search(len(t.ends), func(i int) bool { return t.ends[i] > span.Offset }); i <= len(t.Chunks); i++ {
		piece, start := t.Tail, int64(0)
		if i > 0 {
			start = t.ends[i-1]
		}
		if start >= end {
			break
		}
		if i < len(t.Chunks) {
			if piece, err = h.chunk(t.Chunks[i]); err != nil {
				return err
			}
		}
		size := int64(len(piece))
		from, to := min(size, max(0, span.Offset-start)), min(size, end-start)
		if err := visit(piece[from:to:to]); err != nil {
			return err
		}
	}
	return nil
}

// Texts implements merge.Texts. It never gives hidden text.
func (h *Reader) Texts(span merge.Span) ([]byte, error) { return spanReader{Reader: h}.read(span) }

func (h spanReader) read(span merge.Span) (data []byte, err error) {
	err = h.eachPiece(span, func(piece []byte) error {
		if data == nil {
			data = piece
		} else {
			data = append(data, piece...)
		}
		return nil
	})
	return data, err
}

// WriteFile streams a file's content.
func (h *Reader) WriteFile(w io.Writer, f *merge.File) error {
	return spanReader{Reader: h}.writeFile(w, f)
}

// FileWriter returns a WriteFile that is faster for very many files. It is safe for concurrent use, and
// valid until the history changes.
func (h *Reader) FileWriter() func(io.Writer, *merge.File) error {
	return spanReader{h, make([]atomic.Pointer[objects.ID], h.Len())}.writeFile
}

func (h spanReader) writeFile(w io.Writer, f *merge.File) error {
	write := func(piece []byte) error {
		_, err := w.Write(piece)
		return err
	}
	if f.Kind() != merge.Lines {
		return h.eachPiece(f.Whole(), write)
	}
	content, err := f.Bytes(h.read)
	if err != nil {
		return err
	}
	return write(content)
}

// HasText reports whether an operation's text is stored here, or it has none.
func (h *Reader) HasText(e *Entry) (bool, error) {
	if e.Text.IsZero() {
		return true, nil
	}
	return h.objects.Has(objects.ClassText, e.Text)
}

// NoteTextless records that an operation of the set lacks its text, if it does.
func (h *History) NoteTextless(op *objects.Operation) error {
	if op.Text.IsZero() {
		return nil
	}
	// A text is stored only after all its chunks.
	has, err := h.objects.Has(objects.ClassText, op.Text)
	if !has {
		h.editor().PutTextless(op.ID)
	}
	return err
}

// WantedTexts returns the operations whose text this node should fetch: they arrived without it while they
// were hidden, and are no longer hidden.
func (h *Reader) WantedTexts() ([]*Entry, error) {
	ids, err := h.Textless()
	if err != nil {
		return nil, err
	}
	var wanted []*Entry
	for _, id := range ids {
		e, err := h.Find(id)
		if err != nil {
			return nil, err
		}
		if e == nil || !h.needsText(e) {
			continue
		}
		if has, err := h.objects.Has(objects.ClassText, e.Text); err != nil {
			return nil, err
		} else if !has {
			wanted = append(wanted, e)
		}
	}
	return wanted, nil
}

// needsText reports whether the files may show some of an operation's text.
func (h *Reader) needsText(e *Entry) bool {
	if !h.Readable() { // Such a node marks nothing as hidden, so it goes by the votes.
		if e.Retracted || reputation.Hidden(h.genesis.Rules, e.Likes, e.Dislikes) {
			return false
		}
	}
	return !e.Hidden && (!e.Proposed || e.PaidAt != cache.None)
}
