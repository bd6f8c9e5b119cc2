package objects

import "fvc/internal/lib/codec"

// Item is an object or a record that a scan of the store's file has found.
type Item struct {
	Class  Class
	ID     ID
	Record string // the record's name, or "" for an object
	Data   []byte
	// Damage is set for a block that cannot be read. One such Item, with no other field set, stands
	// for all the block's items.
	Damage error
}

// markKey is the index's key for the end of the last transaction that it covers.
const markKey = "@mark"

// indexedMark returns the end of the last transaction that the index covers. It returns
// ErrStaleIndex if the file does not have that transaction's seal there.
func (s *Store) indexedMark() (endMark, error) {
	value, ok, err := s.index.Get(markKey)
	if err != nil || !ok {
		return endMark{end: firstFrame}, err
	}
	r := codec.NewReader(value)
	m := endMark{end: r.Int64(), seal: r.Int64()}
	r.Fill(m.nonce[:])
	h, ok, err := s.file.header(m.seal)
	if err != nil {
		return endMark{}, err
	}
	if nonce, sealed := s.file.sealAt(m.seal, h); r.Finish() != nil || !ok || !sealed || nonce != m.nonce {
		return endMark{}, ErrStaleIndex
	}
	return m, nil
}

// Extent records how long a store was at some time. A store only grows, so comparing two extents of
// one file reveals whether it has lost its end.
type Extent struct {
	File uint32 // identifies the file: random for each call of CreateStore
	Seal int64  // the offset of either copy of the last transaction's seal
}

// Extent returns the extent of the transactions that the index covers.
func (s *Store) Extent() (Extent, error) {
	known, err := s.indexedMark()
	return Extent{uint32(s.file.salt), known.seal}, err
}

// Lacks reports whether e and earlier are of the same file, and e is missing transactions that
// earlier had.
func (e Extent) Lacks(earlier Extent) bool {
	return e.File == earlier.File && e.Seal+int64(sealSize) < earlier.Seal
}

func (s *Store) setMark(m endMark) {
	var w codec.Writer
	w.Int64(m.end)
	w.Int64(m.seal)
	w.Raw(m.nonce[:])
	s.index.Put(markKey, w)
}

// Update indexes the transactions that the index does not cover yet, and calls visit for each of
// their items. It reports whether there were any.
func (s *Store) Update(visit func(Item) error) (bool, error) {
	known, err := s.indexedMark()
	if err != nil {
		return false, err
	}
	info, err := s.file.Stat()
	if err != nil {
		return false, err
	}
	found, err := s.file.findCommitted(known.end, info.Size())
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

// Scan reads every item of the indexed transactions from the file, in the order in which they were
// written. That includes the superseded values of records.
func (s *Store) Scan(visit func(Item) error) error {
	known, err := s.indexedMark()
	if err != nil {
		return err
	}
	found, err := s.file.findCommitted(firstFrame, known.end)
	if err != nil {
		return err
	}
	return s.scanBlocks(found.blocks, func(item Item, _ int64, _ int) error { return visit(item) })
}
