package kv

import (
	"encoding/binary"
	"errors"
	"sort"
)

// A block holds entries in key order. Each entry starts with three numbers: the length of the
// prefix that its key shares with the previous key, the length of the rest of the key, and the
// value's length plus one (0 marks a deletion). The rest of the key and the value follow.
//
// Entries come in groups, and the first of a group has its whole key, so that a binary search can
// start there. The block ends with the offset of each group and the number of groups, in 16 bits
// each.
//
// Throughout this package a nil value is a deletion.
const (
	// blockSize is the size at which a block is closed. A Get that misses the cache reads and
	// checks one block.
	blockSize = 4096
	// groupLength is the number of entries in a group. Longer groups save space, and shorter ones
	// make a lookup scan fewer entries.
	groupLength = 16
)

var errBlock = errors.New("malformed block")

// blockBuilder encodes one block at a time.
type blockBuilder struct {
	entries []byte
	groups  []byte
	count   int
}

// add appends an entry. Shared is the length of the prefix that key has in common with the previous
// key.
func (b *blockBuilder) add(key, value []byte, shared int) {
	if b.count%groupLength == 0 {
		b.groups = binary.LittleEndian.AppendUint16(b.groups, uint16(len(b.entries)))
		shared = 0
	}
	valueTag := 0
	if value != nil {
		valueTag = len(value) + 1
	}
	out := binary.AppendUvarint(b.entries, uint64(shared))
	out = binary.AppendUvarint(out, uint64(len(key)-shared))
	out = binary.AppendUvarint(out, uint64(valueTag))
	b.entries = append(append(out, key[shared:]...), value...)
	b.count++
}

// finish returns the block, which is valid until the next add.
func (b *blockBuilder) finish() []byte {
	out := binary.LittleEndian.AppendUint16(append(b.entries, b.groups...), uint16(len(b.groups)/2))
	*b = blockBuilder{entries: out[:0], groups: b.groups[:0]}
	return out
}

// block is an encoded block, split into its entries and the offsets of its groups.
type block struct{ entries, groups []byte }

func parseBlock(data []byte) (block, error) {
	end := len(data) - 2
	if end < 0 {
		return block{}, errBlock
	}
	start := end - 2*int(binary.LittleEndian.Uint16(data[end:]))
	if start < 0 || start == end {
		return block{}, errBlock
	}
	return block{data[:start], data[start:end]}, nil
}

// fromGroup returns the entries from the start of group i on.
func (b block) fromGroup(i int) []byte {
	return b.entries[min(int(binary.LittleEndian.Uint16(b.groups[2*i:])), len(b.entries)):]
}

// seek returns the entries from the start of the group where key belongs.
func (b block) seek(key string) ([]byte, error) {
	var err error
	group := sort.Search(len(b.groups)/2-1, func(i int) bool {
		var first storedEntry
		if _, ok := first.parse(b.fromGroup(i + 1)); !ok {
			err = errBlock
		}
		return string(first.suffix) > key
	})
	return b.fromGroup(group), err
}

// get finds key's entry. It scans the key's group without reconstructing any keys: it is enough to
// track how many bytes of key the previous entry matched.
func (b block) get(key string) (value []byte, found bool, err error) {
	rest, err := b.seek(key)
	if err != nil {
		return nil, false, err
	}
	var e storedEntry
	matched := 0
	for n := 0; n < groupLength && len(rest) > 0; n++ {
		var ok bool
		rest, ok = e.parse(rest)
		if !ok {
			return nil, false, errBlock
		}
		if e.shared > matched {
			continue
		}
		if e.shared < matched {
			break
		}
		wanted := key[matched:]
		common := commonPrefix(e.suffix, wanted)
		if common == len(wanted) && common == len(e.suffix) {
			return e.value, true, nil
		}
		if common == len(wanted) || common < len(e.suffix) && e.suffix[common] > wanted[common] {
			break
		}
		matched += common
	}
	return nil, false, nil
}

// storedEntry is one entry of a block. Its key is the first shared bytes of the previous key,
// followed by suffix.
type storedEntry struct {
	shared        int
	suffix, value []byte
}

// parse reads the entry at the front of data and returns what follows it.
func (e *storedEntry) parse(data []byte) (rest []byte, ok bool) {
	var lengths [3]int
	for i := range lengths {
		n, size := binary.Uvarint(data)
		if size <= 0 || n > maxEntrySize+1 {
			return nil, false
		}
		lengths[i], data = int(n), data[size:]
	}
	suffixLength, valueLength := lengths[1], max(lengths[2]-1, 0)
	if valueLength > len(data)-suffixLength {
		return nil, false
	}
	end := suffixLength + valueLength
	e.shared, e.suffix, e.value = lengths[0], data[:suffixLength], nil
	if lengths[2] > 0 {
		e.value = data[suffixLength:end:end]
	}
	return data[end:], true
}

func commonPrefix[T string | []byte](a []byte, b T) int {
	n := 0
	for n < len(a) && n < len(b) && a[n] == b[n] {
		n++
	}
	return n
}
