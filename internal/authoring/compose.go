package authoring

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/restic/chunker"
	"github.com/zeebo/blake3"

	"fvc/internal/history/objectio"
	"fvc/internal/history/policy"
	"fvc/internal/lib/parallel"
	"fvc/internal/lib/seal"
	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
	"fvc/internal/worktree"
	"fvc/merge"
	"fvc/objects"
)

const (
	// Lines are cut into chunks of this size, so that reading one page of a
	// huge commit reads little else.
	lineChunkSize = 128 << 10

	// Binary files are cut at content-defined boundaries, so that two versions share
	// most chunks. These numbers are no part of the format.
	chunkPolynomial  = chunker.Pol(0x3DA3358B4DC173)
	minChunkSize     = 128 << 10
	maxChunkSize     = 2 << 20
	averageChunkBits = 19

	// A file up to this size is read and compared in parallel with others.
	smallFile     = 256 << 10
	editsPerBatch = 256
)

// Edit is a change to one file, as its author sees the tree.
type Edit struct {
	From string // where the file is, or "" for a new one
	Path string // where it is to be, or "" to delete it
	Mode worktree.Mode
	// Open gives the new content and its size. It is nil if the content stays.
	// It may be called twice, and concurrently with the Open of other edits. It may set Mode.
	Open func() (io.ReadCloser, int64, error)

	Recorded *worktree.Entry // if set, it gets the hash and size of exactly what was read
}

// BytesOf returns an Edit.Open for content in memory.
func BytesOf(content []byte) func() (io.ReadCloser, int64, error) {
	return func() (io.ReadCloser, int64, error) {
		return io.NopCloser(bytes.NewReader(content)), int64(len(content)), nil
	}
}

// composer turns edits into a commit's shape and text.
type composer struct {
	view  *query.View
	box   *seal.Box
	sink  objectio.Sink
	each  func(n int, work func(i int) error) error
	limit int64 // it stops once the text is larger than this
	// rules say which changes get context, for a careful merge. None does if it is nil.
	rules *policy.Rules

	shape merge.Shape
	text  objects.Text
}

// newComposer returns a composer that seals with box, or if that is nil with the current secret, if any.
func newComposer(view *query.View, box *seal.Box, sink objectio.Sink, limit int64) (_ *composer, err error) {
	if box == nil {
		if box, err = view.Box(); err != nil {
			return nil, err
		}
	}
	return &composer{view: view, box: box, sink: sink, each: parallel.Each, limit: limit}, nil
}

// ErrTooLarge reports a commit larger than its author's balance allows.
var ErrTooLarge = errors.New("the commit is too large")

// encodedEdit is an Edit in the form that a commit stores: a change for the shape, and new bytes for the
// text.
type encodedEdit struct {
	change  merge.Change
	text    []byte
	changed bool
	large   bool // the file is over the size limit, and has not been encoded
}

// add appends edits to the commit. It encodes a batch of small files in parallel and only then stores
// their bytes, because a store cannot be read while it is written. Large files are encoded one at a time.
func (c *composer) add(edits []Edit) error {
	c.shape.Changes = slices.Grow(c.shape.Changes, len(edits))
	for len(edits) > 0 {
		batch := edits[:min(len(edits), editsPerBatch)]
		edits = edits[len(batch):]
		results := make([]encodedEdit, len(batch))
		if err := c.each(len(batch), func(i int) (err error) {
			results[i], err = c.encode(&batch[i], smallFile)
			return err
		}); err != nil {
			return err
		}
		for i, r := range results {
			var err error
			if r.large {
				if r, err = c.encode(&batch[i], -1); err != nil {
					return err
				}
			}
			if r.changed {
				c.shape.Changes = append(c.shape.Changes, r.change)
			}
			if err := c.write(r.text); err != nil {
				return err
			}
		}
	}
	return nil
}

// encode turns one edit into a change. If the file is larger than maxSize, it only sets the result's large
// field, so that the caller can come back to it. A maxSize of -1 means no limit. Only such a call may
// write to the sink, so it must not run in parallel with others.
func (c *composer) encode(e *Edit, maxSize int64) (r encodedEdit, err error) {
	var file *merge.File
	if e.From != "" {
		if file, err = c.view.Require(e.From); err != nil {
			return r, err
		}
		if e.Path == "" {
			return encodedEdit{change: file.Delete(), changed: true}, nil
		}
	}
	version := merge.Version{Path: e.Path, Context: c.rules != nil && c.rules.NeedsContext(e.From)}
	var whole []byte
	if e.Open != nil {
		content, size, err := e.Open()
		if err != nil {
			return r, err
		}
		defer content.Close()
		if maxSize >= 0 && size > maxSize {
			return encodedEdit{large: true}, nil
		}
		if version.Content, whole, err = c.read(content, size, e); err != nil {
			return r, fmt.Errorf("%s: %w", e.Path, err)
		}
	}
	version.Executable = e.Mode == worktree.Executable
	if file == nil {
		if file, err = merge.NewFile(version, c.view.File); err != nil {
			return r, err
		}
	}
	r.change, r.text, r.changed, err = file.Change(version, c.view.Texts)
	if whole != nil {
		r.text = whole
	}
	return r, err
}

// read returns a file's content in the form that package merge takes. For a small file that is not split
// into lines, it also returns the bytes, which the caller must add to the text. The bytes of a large
// binary file are written to the sink at once.
func (c *composer) read(from io.Reader, size int64, e *Edit) (*merge.Content, []byte, error) {
	data := make([]byte, min(size, smallFile))
	n, err := io.ReadFull(from, data)
	if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, nil, err
	}
	data = data[:n]
	isText := e.Mode != worktree.Symlink && size <= query.MaxTextFile && !textdiff.IsBinary(data)
	if isText && size > smallFile {
		buffer := bytes.NewBuffer(append(make([]byte, 0, size+bytes.MinRead), data...))
		if _, err := buffer.ReadFrom(io.LimitReader(from, size-int64(n))); err != nil {
			return nil, nil, err
		}
		data = buffer.Bytes()
	}
	isText = isText && (len(data) < merge.MaxLines || bytes.Count(data, []byte("\n")) < merge.MaxLines)
	if !isText && size > smallFile {
		from = io.MultiReader(bytes.NewReader(data), from)
		if e.Recorded != nil {
			hasher := worktree.NewHasher()
			from = io.TeeReader(from, hasher)
			defer func() { e.Recorded.Hash, e.Recorded.Size = hasher.Sum() }()
		}
		content, err := c.writeChunked(from)
		return content, nil, err
	}
	content := &merge.Content{Kind: merge.Blob, Size: int64(len(data)), Hash: blake3.Sum256(data)}
	if e.Recorded != nil {
		e.Recorded.Hash, e.Recorded.Size = worktree.Hash(content.Hash[:]), content.Size
	}
	if isText {
		content.Kind, content.Text, data = merge.Lines, data, nil
	} else if e.Mode == worktree.Symlink {
		content.Kind = merge.Symlink
	}
	return content, data, nil
}

// writeChunked stores a large binary file as content-defined chunks. The hash of the returned content is
// that of the chunks' ids.
func (c *composer) writeChunked(from io.Reader) (*merge.Content, error) {
	if err := c.flushTail(); err != nil {
		return nil, err
	}
	cutter := chunker.NewWithBoundaries(from, chunkPolynomial, minChunkSize, maxChunkSize)
	cutter.SetAverageBits(averageChunkBits)
	content, buffer, ids := &merge.Content{Kind: merge.Blob}, make([]byte, maxChunkSize), blake3.New()
	for {
		chunk, err := cutter.Next(buffer)
		if errors.Is(err, io.EOF) {
			ids.Sum(content.Hash[:0])
			return content, nil
		}
		if err == nil {
			err = c.putChunk(chunk.Data)
		}
		if err != nil {
			return nil, err
		}
		_, _ = ids.Write(c.text.Chunks[len(c.text.Chunks)-1].ID[:])
		content.Size += int64(len(chunk.Data))
	}
}

// write appends data to the text, and stores each chunk that fills up.
func (c *composer) write(data []byte) error {
	for len(c.text.Tail)+len(data) > lineChunkSize {
		room := lineChunkSize - len(c.text.Tail)
		c.text.Tail, data = append(c.text.Tail, data[:room]...), data[room:]
		if err := c.flushTail(); err != nil {
			return err
		}
	}
	c.text.Tail = append(c.text.Tail, data...)
	return nil
}

// flushTail stores the bytes that are not yet in a chunk as a chunk of their own.
func (c *composer) flushTail() error {
	if len(c.text.Tail) == 0 {
		return nil
	}
	err := c.putChunk(c.text.Tail)
	c.text.Tail = c.text.Tail[:0]
	return err
}

func (c *composer) putChunk(data []byte) error {
	data = c.box.Seal(data)
	c.limit -= int64(len(data))
	if c.limit < 0 {
		return ErrTooLarge
	}
	id, err := c.sink.Put(objects.ClassChunk, data)
	c.text.Chunks = append(c.text.Chunks, objects.Chunk{ID: id, Size: int64(len(data))})
	return err
}

// finish stores the shape and the text, and returns a header that names them.
func (c *composer) finish(note objects.Note) (h objects.Header, err error) {
	c.text.Note, c.text.Tail = c.box.Seal(note.Encode()), c.box.Seal(c.text.Tail)
	if err := c.shape.Check(); err != nil { // Signed, it would be void for good.
		return h, fmt.Errorf("these changes cannot be recorded: %w", err)
	}
	shape, text := c.box.Seal(c.shape.Encode()), c.text.Encode()
	if int64(len(shape)+len(text)) > c.limit {
		return h, ErrTooLarge
	}
	h = objects.Header{Kind: objects.KindCommit, Size: int64(len(shape)+len(text)) + c.text.ChunkBytes()}
	if h.Shape, err = c.sink.Put(objects.ClassShape, shape); err != nil {
		return h, err
	}
	h.Text, err = c.sink.Put(objects.ClassText, text)
	return h, err
}
