// Package objectio reads and copies the objects that operations point to, wherever they are: in a
// store, in memory, or in several such places.
package objectio

import (
	"errors"
	"fmt"

	"fvc/objects"
)

// Sources reads each object from the first place that has it.
type Sources []Source

func (s Sources) Has(class objects.Class, id objects.ID) (bool, error) {
	for _, source := range s {
		if has, err := source.Has(class, id); has || err != nil {
			return has, err
		}
	}
	return false, nil
}

func (s Sources) Get(class objects.Class, id objects.ID) (data []byte, err error) {
	for i, source := range s {
		if i < len(s)-1 { // Asking is much cheaper than the error of a miss.
			if has, err := source.Has(class, id); !has && err == nil {
				continue
			}
		}
		if data, err = source.Get(class, id); !errors.Is(err, objects.ErrNotFound) {
			break
		}
	}
	return data, err
}

// Join returns the objects of several places as one.
func Join(places ...Source) Source { return Sources(places) }

// ObjectName identifies an object of any class.
type ObjectName struct {
	Class objects.Class
	ID    objects.ID
}

// Memory holds objects in memory.
type Memory map[ObjectName][]byte

// Has implements Objects.
func (m Memory) Has(class objects.Class, id objects.ID) (bool, error) {
	_, ok := m[ObjectName{class, id}]
	return ok, nil
}

// Get implements Objects.
func (m Memory) Get(class objects.Class, id objects.ID) ([]byte, error) {
	data, ok := m[ObjectName{class, id}]
	if !ok {
		return nil, fmt.Errorf("%s %s: %w", class, id.Short(), objects.ErrNotFound)
	}
	return data, nil
}

// Put keeps a copy of an object. It never fails.
func (m Memory) Put(class objects.Class, data []byte) (objects.ID, error) {
	id := class.ID(data)
	m[ObjectName{class, id}] = append([]byte{}, data...)
	return id, nil
}

// Sink is a place to put objects. An *objects.Transaction is one.
type Sink interface {
	Put(class objects.Class, data []byte) (objects.ID, error)
}

// Content lists the objects that op points to, each after what it points to
// itself. If its text is not wholly in from, that is left out and hasText is
// false. size is what they add up to, for comparing with op.Size.
func Content(op *objects.Operation, from Source) (names []ObjectName, size int64, hasText bool, err error) {
	if !op.Shape.IsZero() {
		shape, err := from.Get(objects.ClassShape, op.Shape)
		if err != nil {
			return nil, 0, false, err
		}
		names, size = []ObjectName{{objects.ClassShape, op.Shape}}, int64(len(shape))
	}
	if op.Text.IsZero() {
		return names, size, true, nil
	}
	data, err := from.Get(objects.ClassText, op.Text)
	if errors.Is(err, objects.ErrNotFound) {
		return names, size, false, nil
	} else if err != nil {
		return nil, 0, false, err
	}
	all, root := names, DecodeText(data)
	for _, chunk := range root.Chunks {
		if has, err := from.Has(objects.ClassChunk, chunk.ID); !has || err != nil {
			return names, size, false, err
		}
		all = append(all, ObjectName{objects.ClassChunk, chunk.ID})
	}
	return append(all, ObjectName{objects.ClassText, op.Text}), size + int64(len(data)) + root.ChunkBytes(), true, nil
}

// CopyContent puts in to what Content lists for op, and reads nothing twice.
func CopyContent(to Sink, from Source, op *objects.Operation) error {
	from = &recall{Source: from}
	names, _, _, err := Content(op, from)
	if err != nil {
		return err
	}
	return Copy(to, from, names)
}

// recall keeps the shape and the text of one operation once they are read.
type recall struct {
	Source
	kept [objects.ClassText + 1][]byte
}

func (r *recall) Get(class objects.Class, id objects.ID) (data []byte, err error) {
	if class > objects.ClassText {
		return r.Source.Get(class, id)
	}
	if r.kept[class] == nil {
		r.kept[class], err = r.Source.Get(class, id)
	}
	return r.kept[class], err
}

// Copy puts the named objects of from into to.
func Copy(to Sink, from Source, names []ObjectName) error {
	for _, name := range names {
		data, err := from.Get(name.Class, name.ID)
		if err != nil {
			return err
		}
		if _, err := to.Put(name.Class, data); err != nil {
			return err
		}
	}
	return nil
}

// Source is a place to read objects from. An *objects.Store is one.
type Source interface {
	Has(class objects.Class, id objects.ID) (bool, error)
	Get(class objects.Class, id objects.ID) ([]byte, error)
}

// DecodeText reads a malformed text as an empty one, as every node does.
func DecodeText(data []byte) *objects.Text {
	if root, err := objects.DecodeText(data); err == nil {
		return root
	}
	return &objects.Text{}
}
