package objects

import "fvc/internal/codec"

// Item is an object or a record, as a scan of the store's file finds it.
type Item struct {
	Class  Class
	ID     ID
	Record string // the name, if the item is a record and no object
	Data   []byte
	// Damage is set, and nothing else is, in place of the items of a block
	// that cannot be read.
	Damage error
}

const markKey = "@mark"

// indexedMark returns the end of the last transaction that the index knows.
func (s *Store) indexedMark() (mark, error) {
	value, ok, err := s.index.Get(markKey)
	if err != nil || !ok {
		return mark{end: firstFrame}, err
	}
	r := codec.NewReader(value)
	m := mark{end: r.Int64(), seal: r.Int64()}
	r.Fill(m.nonce[:])
	h, ok, err := s.file.header(m.seal)
	if err != nil {
		return mark{}, err
	}
	if nonce, sealed := s.file.sealAt(m.seal, h); r.Finish() != nil || !ok || !sealed || nonce != m.nonce {
		return mark{}, ErrStaleIndex
	}
	return m, nil
}

// Extent says how far a store has come. A later one of the same file is never
// shorter, unless the file has lost its end.
type Extent struct {
	File uint32 // random for each file that CreateStore made
	Seal int64  // where the last transaction's seal starts, give or take a copy of it
}

// Extent returns how far the transactions that the index knows reach.
func (s *Store) Extent() (Extent, error) {
	known, err := s.indexedMark()
	return Extent{uint32(s.file.salt), known.seal}, err
}

// Lacks reports whether e is of the same file as earlier, and misses
// transactions that were there then.
func (e Extent) Lacks(earlier Extent) bool {
	return e.File == earlier.File && e.Seal+int64(sealSize) < earlier.Seal
}

func (s *Store) setMark(m mark) {
	var w codec.Writer
	w.Int64(m.end)
	w.Int64(m.seal)
	w.Raw(m.nonce[:])
	s.index.Put(markKey, w)
}

// Update adds to the index the transactions that it does not know yet, and
// shows visit each of their items. It reports whether there were any.
func (s *Store) Update(visit func(Item) error) (bool, error) {
	known, err := s.indexedMark()
	if err != nil {
		return false, err
	}
	info, err := s.file.Stat()
	if err != nil {
		return false, err
	}
	found, err := s.file.survey(known.end, info.Size())
	if err != nil || found.mark.end == 0 {
		return false, err
	}
	err = s.scanBlocks(found.blocks, func(item Item, block int64, at int) error {
		if item.Class == classRecord {
			s.index.Put(recordKey(item.Record), encodeLocation(block, at))
		} else if item.Damage == nil {
			s.index.Put(objectKey(item.Class, item.ID), encodeLocation(block, at))
		}
		return visit(item)
	})
	if err != nil {
		return false, err
	}
	s.setMark(found.mark)
	return true, nil
}

// Scan reads from the file, in the order of writing, every item of the
// transactions that the index knows. Earlier values of records are among them.
func (s *Store) Scan(visit func(Item) error) error {
	known, err := s.indexedMark()
	if err != nil {
		return err
	}
	found, err := s.file.survey(firstFrame, known.end)
	if err != nil {
		return err
	}
	return s.scanBlocks(found.blocks, func(item Item, _ int64, _ int) error { return visit(item) })
}
