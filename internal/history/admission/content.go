package admission

import (
	"errors"

	"fvc/internal/history/objectio"
	"fvc/objects"
)

// An operation is small whatever it points to, and many may point to the same.
// So judging a batch reads nothing large twice.

// measure is what an object adds to the size of an operation.
type measure struct {
	size      int64 // of a text, with its chunks
	whole     bool  // it is here, and so are its chunks
	misstated bool  // a chunk is not of the size that the text declares
}

// cheapToRead is the size up to which keeping a measure would cost more.
const cheapToRead = 4 << 10

func (j *checker) inspectContent(op *objects.Operation) (reason, err error) {
	shape, err := j.measure(objects.ClassShape, op.Shape)
	if !shape.whole {
		return ErrIncomplete, err
	}
	text, err := j.measure(objects.ClassText, op.Text)
	switch {
	case err != nil:
		return nil, err
	// A node that had a chunk already must not take what one that is sent it would refuse.
	case shape.size > op.Size, text.whole && (text.misstated || shape.size+text.size != op.Size):
		return errWrongSize, nil
	case !text.whole:
		j.textless[op.ID] = true
	}
	return nil, nil
}

func (j *checker) measure(class objects.Class, id objects.ID) (measure, error) {
	name := objectio.ObjectName{class, id}
	if id.IsZero() && class != objects.ClassChunk {
		return measure{whole: true}, nil
	} else if m, known := j.measured[name]; known {
		return m, nil
	}
	data, err := j.Objects().Get(class, id)
	if errors.Is(err, objects.ErrNotFound) {
		return measure{}, nil
	} else if err != nil {
		return measure{}, err
	}
	m := measure{size: int64(len(data)), whole: true}
	var chunks []objects.Chunk
	if class == objects.ClassText {
		chunks = objectio.DecodeText(data).Chunks
	}
	for i := 0; i < len(chunks) && m.whole; i++ {
		found, err := j.measure(objects.ClassChunk, chunks[i].ID)
		if err != nil {
			return measure{}, err
		}
		m = measure{m.size + chunks[i].Size, found.whole, m.misstated || found.size != chunks[i].Size}
	}
	if len(data) > cheapToRead || len(chunks) > 0 || class == objects.ClassChunk {
		j.measured[name] = m
	}
	return m, nil
}
