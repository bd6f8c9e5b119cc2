// Package objectio reads and copies the objects that operations point to, wherever they are: in a
// store, in memory, or in several such sources.
package objectio

import (
	"errors"
	"fmt"

	"fvc/objects"
)

// Source is a place to read objects from. An *objects.Store is one.
type Source interface {
	Has(class objects.Class, id objects.ID) (bool, error)
	Get(class objects.Class, id objects.ID) ([]byte, error)
}

// Sink is a place to put objects. An *objects.Transaction is one.
type Sink interface {
	Put(class objects.Class, data []byte) (objects.ID, error)
}

// Sources reads each object from the first place that has it.
type Sources []Source

// Has reports whether any of the sources has the object.
func (s Sources) Has(class objects.Class, id objects.ID) (bool, error) {
	for _, source := range s {
		if has, err := source.Has(class, id); has || err != nil {
			return has, err
		}
	}
	return false, nil
}

// Get returns the object from the first source that has it.
func (s Sources) Get(class objects.Class, id objects.ID) (data []byte, err error) {
	for i, source := range s {
		if i < len(s)-1 { // Asking is much cheaper than the error of a miss.
			if has, err := source.Has(class, id); !has && err == nil {
				continue
			}
		}
		data, err = source.Get(class, id)
		if !errors.Is(err, objects.ErrNotFound) {
			break
		}
	}
	return data, err
}

// Join returns the objects of several sources as one.
func Join(sources ...Source) Source { return Sources(sources) }

// ObjectName identifies an object of any class.
type ObjectName struct {
	Class objects.Class
	ID    objects.ID
}

// Memory holds objects in memory.
type Memory map[ObjectName][]byte

// Has implements Source.
func (m Memory) Has(class objects.Class, id objects.ID) (bool, error) {
	_, ok := m[ObjectName{class, id}]
	return ok, nil
}

// Get implements Source.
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

// Operations is a Source of operations that are decoded already. It encodes one only when it is read.
type Operations map[objects.ID]*objects.Operation

// Has implements Source.
func (o Operations) Has(class objects.Class, id objects.ID) (bool, error) {
	return class == objects.ClassOperation && o[id] != nil, nil
}

// Get implements Source.
func (o Operations) Get(class objects.Class, id objects.ID) ([]byte, error) {
	if class != objects.ClassOperation || o[id] == nil {
		return nil, fmt.Errorf("%s %s: %w", class, id.Short(), objects.ErrNotFound)
	}
	return o[id].Encode(), nil
}

// Content lists the objects that op points to, with chunks before the text that names them. If from lacks
// any part of the text, the text is left out and hasText is false. size is the total size of the listed
// objects, to compare with op.Size.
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

// CopyContent copies the objects that Content lists for op, and reads each only once.
func CopyContent(to Sink, from Source, op *objects.Operation) error {
	from = &cachingSource{Source: from}
	names, _, _, err := Content(op, from)
	if err != nil {
		return err
	}
	return Copy(to, from, names)
}

// cachingSource keeps the shape and the text of one operation once they are read.
type cachingSource struct {
	Source
	kept [objects.ClassText + 1][]byte
}

func (r *cachingSource) Get(class objects.Class, id objects.ID) (data []byte, err error) {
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

// DecodeText reads a malformed text as an empty one, as every node does.
func DecodeText(data []byte) *objects.Text {
	if root, err := objects.DecodeText(data); err == nil {
		return root
	}
	return &objects.Text{}
}
