package objects

import (
	"fmt"

	"fvc/internal/lib/codec"
)

// MaxChunkSize bounds one chunk, and the tail of a text.
const MaxChunkSize = 4 << 20

// Chunk refers to a piece of a text's bytes that is stored as a separate object.
type Chunk struct {
	ID   ID
	Size int64
}

// Text is the content that an operation's author wrote: a note with the message, and the new bytes
// that the operation's shape points into. It is kept apart from the shape so that it can be
// withheld or erased while the rest of history can still be verified.
type Text struct {
	// Note is an encoded Note. It is not decoded here, so that a node can store and relay a text
	// that it cannot read.
	Note []byte
	// The new bytes are those of the chunks in order, and then the tail.
	Chunks []Chunk
	Tail   []byte
}

// ChunkBytes returns the size of all the chunks together.
func (t *Text) ChunkBytes() int64 {
	var total int64
	for _, c := range t.Chunks {
		total += c.Size
	}
	return total
}

// Encode returns the canonical encoding.
func (t *Text) Encode() []byte {
	w := make(codec.Writer, 0, 16+len(t.Note)+36*len(t.Chunks)+len(t.Tail))
	w.Bytes(t.Note)
	w.Int(len(t.Chunks))
	for _, c := range t.Chunks {
		w.Raw(c.ID[:])
		w.Int64(c.Size)
	}
	w.Bytes(t.Tail)
	return w
}

// DecodeText decodes what Encode wrote. The result refers to data, which must not be changed.
func DecodeText(data []byte) (*Text, error) {
	r := codec.NewReader(data)
	t := &Text{Note: r.Bytes()}
	for range r.Count(len(ID{}) + 1) {
		var c Chunk
		r.Fill(c.ID[:])
		c.Size = r.UpTo(MaxChunkSize)
		if c.Size == 0 {
			r.Fail("an empty chunk")
		}
		t.Chunks = append(t.Chunks, c)
	}
	t.Tail = r.Bytes()
	if len(t.Tail) > MaxChunkSize {
		r.Fail("the tail is too long")
	}
	if err := r.Finish(); err != nil {
		return nil, fmt.Errorf("text: %w", err)
	}
	return t, nil
}

// Note is an operation's message, with its author's name. Nothing in it is verified.
type Note struct {
	Message string
	Name    string  // what the author calls themselves
	Origin  *Origin // set if the commit was written elsewhere and imported
}

// Origin says who wrote an imported commit, and when.
type Origin struct {
	Name  string
	Email string
	Time  int64 // Unix seconds
	Zone  int64 // minutes east of UTC
}

// Encode returns the canonical encoding.
func (n *Note) Encode() []byte {
	var w codec.Writer
	w.String(n.Message)
	w.String(n.Name)
	w.Bool(n.Origin != nil)
	if o := n.Origin; o != nil {
		w.String(o.Name)
		w.String(o.Email)
		w.Signed(o.Time)
		w.Signed(o.Zone)
	}
	return w
}

// DecodeNote reads what Encode wrote.
func DecodeNote(data []byte) (Note, error) {
	r := codec.NewReader(data)
	n := Note{Message: r.String(), Name: r.String()}
	if r.Bool() {
		n.Origin = &Origin{Name: r.String(), Email: r.String(), Time: r.Signed(), Zone: r.Signed()}
	}
	if err := r.Finish(); err != nil {
		return Note{}, fmt.Errorf("note: %w", err)
	}
	return n, nil
}
