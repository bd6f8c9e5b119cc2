package admission

import (
	"errors"

	"fvc/internal/history/objectio"
	"fvc/objects"
)

// Many small operations may point to the same large object. The checker therefore remembers the sizes of
// large objects, so that it reads none of them twice.

// contentSize is what an object adds to the size of an operation.
type contentSize struct {
	size      int64 // of a text, with its chunks
	whole     bool  // it is here, and so are its chunks
	misstated bool  // a chunk is not of the size that the text declares
}

// cheapToRead is the size up to which reading an object again is cheaper than remembering its size.
const cheapToRead = 4 << 10

func (c *checker) inspectContent(op *objects.Operation) (reason, err error) {
	shape, err := c.sizeOf(objects.ClassShape, op.Shape)
	if !shape.whole {
		return ErrIncomplete, err
	}
	text, err := c.sizeOf(objects.ClassText, op.Text)
	switch {
	case err != nil:
		return nil, err
	// Chunk sizes are checked even for chunks that were here already, so that all nodes decide alike.
	case shape.size > op.Size, text.whole && (text.misstated || shape.size+text.size != op.Size):
		return errWrongSize, nil
	case !text.whole:
		c.textless[op.ID] = true
	}
	return nil, nil
}

func (c *checker) sizeOf(class objects.Class, id objects.ID) (contentSize, error) {
	name := objectio.ObjectName{Class: class, ID: id}
	if id.IsZero() && class != objects.ClassChunk {
		return contentSize{whole: true}, nil
	} else if m, known := c.measured[name]; known {
		return m, nil
	}
	data, err := c.Objects().Get(class, id)
	if errors.Is(err, objects.ErrNotFound) {
		return contentSize{}, nil
	} else if err != nil {
		return contentSize{}, err
	}
	m := contentSize{size: int64(len(data)), whole: true}
	var chunks []objects.Chunk
	if class == objects.ClassText {
		chunks = objectio.DecodeText(data).Chunks
	}
	for i := 0; i < len(chunks) && m.whole; i++ {
		found, err := c.sizeOf(objects.ClassChunk, chunks[i].ID)
		if err != nil {
			return contentSize{}, err
		}
		m = contentSize{m.size + chunks[i].Size, found.whole, m.misstated || found.size != chunks[i].Size}
	}
	if len(data) > cheapToRead || len(chunks) > 0 || class == objects.ClassChunk {
		c.measured[name] = m
	}
	return m, nil
}
