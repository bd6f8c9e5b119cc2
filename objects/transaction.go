package objects

import (
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"sync"

	"fvc/internal/lib/codec"
)

// blockTargets is the size at which a block of each class is closed. Larger blocks compress better,
// but reading a file means decompressing a block for each commit that wrote one of its lines.
var blockTargets = [classCount]int{
	ClassGenesis: 0, ClassOperation: 16 << 10, ClassShape: 64 << 10,
	ClassText: 32 << 10, ClassChunk: 128 << 10, classRecord: 16 << 10,
}

// flushBytes is how many bytes of full blocks are buffered before they are written.
const flushBytes = 2 << 20

// itemOverhead is the most bytes that an item's class and length can take.
const itemOverhead = 8

// block is a block that a transaction has not written yet.
type block struct {
	plain codec.Writer // its items, uncompressed
	keys  []string     // each item's key in the index
	at    []int        // each item's offset in plain

	// A full block is compressed in the background. kind and stored are valid once packing is done.
	packing sync.WaitGroup
	kind    frameType
	stored  []byte
}

// Transaction adds objects and records to a store atomically. The Store that began it can read them
// before they are committed. A Transaction is not safe for concurrent use, and that Store must not
// be read while the transaction is being written to.
type Transaction struct {
	store      *Store
	start, end int64              // the part of the file that it has written
	filling    [classCount]*block // the open block of each class
	full       []*block           // closed blocks that wait to be written
	fullBytes  int
	frames     []byte            // a buffer that each flush reuses
	unwritten  map[string][]byte // the items in filling and full, by their key in the index
	done       bool
}

// Begin starts a transaction, first discarding whatever an interrupted one left in the file. The
// index must be up to date. The transaction writes to the index as it goes, so the caller must
// discard the index unless Commit succeeds.
func (s *Store) Begin() (*Transaction, error) {
	if s.open != nil {
		return nil, errors.New("a transaction is already open")
	}
	known, err := s.indexedMark()
	if err != nil {
		return nil, err
	}
	info, err := s.file.Stat()
	if err != nil {
		return nil, err
	}
	if info.Size() > known.end {
		tail, err := s.file.findCommitted(known.end, info.Size())
		if err != nil {
			return nil, err
		}
		if tail.mark.end != 0 {
			return nil, ErrStaleIndex
		}
		if err := s.file.Truncate(known.end); err != nil {
			return nil, err
		}
	}
	s.open = &Transaction{store: s, start: known.end, end: known.end, unwritten: map[string][]byte{}}
	return s.open, nil
}

// Put adds an object, unless the store has it, and returns its id.
func (t *Transaction) Put(class Class, data []byte) (ID, error) {
	if class >= classRecord {
		return ID{}, fmt.Errorf("no objects are of %s", class)
	}
	id := class.ID(data)
	if has, err := t.store.Has(class, id); has || err != nil {
		return id, err
	}
	return id, t.add(class, objectKey(class, id), data)
}

// SetRecord gives a record a new value. An empty value removes it.
func (t *Transaction) SetRecord(name string, value []byte) error {
	var w codec.Writer
	w.String(name)
	w.Bytes(value)
	return t.add(classRecord, recordKey(name), w)
}

func (t *Transaction) add(class Class, key string, data []byte) error {
	if t.done {
		return errors.New("the transaction has ended")
	}
	if len(data) > MaxObjectSize {
		return fmt.Errorf("a %s of %d bytes is over the limit of %d", class, len(data), MaxObjectSize)
	}
	b := t.filling[class]
	if b == nil {
		b = &block{plain: make(codec.Writer, 0, len(data)+itemOverhead)}
		t.filling[class] = b
	}
	// Grow to the block's full size at once. Growing in steps would copy it several times.
	if size := len(b.plain) + len(data) + itemOverhead; size > cap(b.plain) && size > smallBlock {
		b.plain = slices.Grow(b.plain, max(size, blockTargets[class]*9/8)-len(b.plain))
	}
	b.keys, b.at = append(b.keys, key), append(b.at, len(b.plain))
	b.plain.Byte(byte(class))
	b.plain.Bytes(data)
	t.unwritten[key] = b.plain[len(b.plain)-len(data):]
	if len(b.plain) >= blockTargets[class] {
		t.closeBlock(class)
	}
	if t.fullBytes >= flushBytes {
		return t.flush()
	}
	return nil
}

// closeBlock closes the open block of a class, if there is one, and starts compressing it.
func (t *Transaction) closeBlock(class Class) {
	if b := t.filling[class]; b != nil {
		t.full, t.filling[class] = append(t.full, b), nil
		t.fullBytes += len(b.plain)
		b.packing.Go(func() { b.kind, b.stored = packBlock(b.plain) })
	}
}

// flush writes and indexes the full blocks. It does not sync.
func (t *Transaction) flush() error {
	// Write the open block of records too. Writing an older value of a record removes it from
	// unwritten, which would hide a newer value that is still in that block.
	t.closeBlock(classRecord)
	frames := t.frames[:0]
	for _, b := range t.full {
		b.packing.Wait()
		offset := t.end + int64(len(frames))
		frames = t.store.file.salt.appendFrame(frames, offset, b.kind, b.stored, len(b.plain))
		for j, key := range b.keys {
			t.store.index.Put(key, encodeLocation(offset, b.at[j]))
			delete(t.unwritten, key)
		}
	}
	t.full, t.fullBytes, t.frames = nil, 0, frames
	return t.write(frames)
}

func (t *Transaction) write(frames []byte) error {
	_, err := t.store.file.WriteAt(frames, t.end)
	t.end += int64(len(frames))
	return err
}

// Commit makes the transaction durable. If it fails, the store is as it was.
func (t *Transaction) Commit() error {
	if t.done {
		return errors.New("the transaction has ended")
	}
	for class := range classCount {
		t.closeBlock(class)
	}
	if len(t.full) > 0 || t.end > t.start {
		if err := t.seal(); err != nil {
			t.Abort()
			return err
		}
	}
	t.done, t.store.open = true, nil
	return nil
}

// seal writes the remaining blocks and syncs, and only then writes the seal and syncs again.
func (t *Transaction) seal() error {
	file := t.store.file
	if err := t.flush(); err != nil {
		return err
	}
	if err := file.Sync(); err != nil {
		return err
	}
	m := endMark{seal: t.end, end: t.end + int64(sealCopies*sealSize)}
	_, _ = rand.Read(m.nonce[:]) // crypto/rand never fails
	var seals []byte
	for range sealCopies {
		seals = file.salt.appendFrame(seals, t.end+int64(len(seals)), frameSeal, m.nonce[:], sealNonceSize)
	}
	if err := t.write(seals); err != nil {
		return err
	}
	if err := file.Sync(); err != nil {
		return err
	}
	t.store.setMark(m)
	return nil
}

// Abort discards the transaction, unless it has ended.
func (t *Transaction) Abort() {
	if t.done {
		return
	}
	t.done, t.store.open = true, nil
	if t.end > t.start {
		t.store.file.blocks.Clear()        // The offsets will be used again.
		_ = t.store.file.Truncate(t.start) // If this fails, the next Begin does it.
	}
}
