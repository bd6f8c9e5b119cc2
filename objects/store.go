package objects

import (
	"errors"
	"fmt"
	"io"
	"io/fs"

	"fvc/internal/lib/codec"
)

// MaxObjectSize bounds any one object. Larger content is split into chunks.
const MaxObjectSize = 64 << 20

var (
	// ErrNotFound reports an object that the store does not hold.
	ErrNotFound = errors.New("not in the store")
	// ErrDamaged reports stored bytes that fail their checksum or their hash.
	ErrDamaged = errors.New("the store is damaged")
	// ErrStaleIndex reports an index that does not match the store's file: it was made for another
	// file, or for another state of this one. To recover, open the store with an empty index.
	ErrStaleIndex = errors.New("the index does not describe this store")
)

// Class says what kind of thing an object is. Each class has its own space of ids, and is stored in
// its own blocks, since similar data compresses best together.
type Class uint8

// The classes of object. Their numbers are part of the format.
const (
	ClassGenesis Class = iota
	ClassOperation
	ClassShape
	ClassText
	ClassChunk
	classRecord
	classCount
)

// String returns the word that users know the class by.
func (c Class) String() string {
	if c >= classCount {
		return fmt.Sprintf("class %d", c)
	}
	return [...]string{"genesis", "operation", "shape", "text", "chunk", "record"}[c]
}

// ID returns the id of the object of class c that is encoded as data.
func (c Class) ID(data []byte) ID {
	if c == ClassOperation {
		data = signedPart(data)
	}
	return Hash(data)
}

// File is where a store keeps its bytes. An *os.File will do.
type File interface {
	io.ReaderAt
	io.WriterAt
	Stat() (fs.FileInfo, error)
	Sync() error
	Truncate(size int64) error
}

// Index maps each object and record to its location in a store's file. It is only a cache, which
// Store.Update can rebuild from empty. All the store's keys start with "@", so the caller may keep
// its own keys in the same Index.
type Index interface {
	Get(key string) (value []byte, ok bool, err error)
	Put(key string, value []byte)
}

// MemoryIndex is an Index in memory.
type MemoryIndex map[string][]byte

// Get implements Index.
func (m MemoryIndex) Get(key string) ([]byte, bool, error) {
	value, ok := m[key]
	return value, ok, nil
}

// Put implements Index.
func (m MemoryIndex) Put(key string, value []byte) { m[key] = value }

// Store keeps objects in one append-only file, packed into compressed blocks. It also keeps
// records: small named values that are local to this copy of the repository, and must change
// atomically with the objects.
//
// Reads need no lock and may be concurrent. The caller must ensure that only one transaction is
// open on a file at a time, across all processes.
type Store struct {
	file  *blockFile
	index Index
	open  *Transaction
}

// CreateStore writes an empty store to an empty file. It is durable once its
// first transaction is.
func CreateStore(file File) error {
	preamble := newPreamble()
	_, err := file.WriteAt(append(preamble, preamble...), 0)
	return err
}

// OpenStore opens the store in file. Until Update is called, it sees only what index covers.
func OpenStore(file File, index Index) (*Store, error) {
	s, err := readPreamble(file)
	if err != nil {
		return nil, err
	}
	return &Store{file: newBlockFile(file, s), index: index}, nil
}

// WithIndex returns a Store on the same file and block cache that uses another index.
func (s *Store) WithIndex(index Index) *Store { return &Store{file: s.file, index: index} }

// indexedPrefix is how many bytes of an id the index keeps. That is enough that nobody can find two
// objects with the same prefix, and every read checks the whole hash anyway.
const indexedPrefix = 20

func objectKey(class Class, id ID) string {
	key := [2 + indexedPrefix]byte{'@', byte(class)}
	copy(key[2:], id[:])
	return string(key[:])
}

func recordKey(name string) string { return string([]byte{'@', byte(classRecord)}) + name }

// encodeLocation returns the index's value for an item: its block's offset in the file, and its own
// offset in the decompressed block.
func encodeLocation(block int64, at int) []byte {
	w := make(codec.Writer, 0, 8)
	w.Int64(block)
	w.Int(at)
	return w
}

// lookup returns the item that the index has under key.
func (s *Store) lookup(key string) (data []byte, found bool, err error) {
	if s.open != nil {
		if data, ok := s.open.unwritten[key]; ok {
			return data, true, nil
		}
	}
	location, ok, err := s.index.Get(key)
	if err != nil || !ok {
		return nil, false, err
	}
	r := codec.NewReader(location)
	offset, at := r.Int64(), r.Int()
	if r.Finish() != nil {
		return nil, false, ErrStaleIndex
	}
	block, err := s.file.cached(offset)
	if err != nil {
		return nil, false, err
	}
	r = codec.NewReader(block)
	r.Raw(at + 1) // Skip to the item, and past its class.
	data = r.Bytes()
	if r.Err() != nil {
		return nil, false, ErrStaleIndex
	}
	return data, true, nil
}

// Has reports whether the store holds an object, without reading it.
func (s *Store) Has(class Class, id ID) (bool, error) {
	key := objectKey(class, id)
	if s.open != nil {
		if _, ok := s.open.unwritten[key]; ok {
			return true, nil
		}
	}
	_, ok, err := s.index.Get(key)
	return ok, err
}

// Get returns an object, checked against its id. The caller must not change it.
func (s *Store) Get(class Class, id ID) ([]byte, error) {
	data, found, err := s.lookup(objectKey(class, id))
	switch {
	case err != nil:
	case !found:
		err = ErrNotFound
	case class.ID(data) != id:
		err = fmt.Errorf("%w: the object does not match its id", ErrDamaged)
	default:
		return data, nil
	}
	return nil, fmt.Errorf("%s %s: %w", class, id.Short(), err)
}

// Operation returns a stored operation.
func (s *Store) Operation(id ID) (*Operation, error) {
	data, err := s.Get(ClassOperation, id)
	if err != nil {
		return nil, err
	}
	return DecodeOperation(data)
}

// Record returns the latest value of a record, or nil if it has none.
func (s *Store) Record(name string) ([]byte, error) {
	data, found, err := s.lookup(recordKey(name))
	if err != nil {
		return nil, fmt.Errorf("record %q: %w", name, err)
	}
	if !found {
		return nil, nil
	}
	_, value := splitRecord(data)
	return value, nil
}

func splitRecord(item []byte) (name string, value []byte) {
	r := codec.NewReader(item)
	return r.String(), r.Bytes()
}
