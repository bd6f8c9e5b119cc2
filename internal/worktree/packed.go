package worktree

import (
	"encoding/binary"
	"iter"
	"sort"
	"unsafe"

	"fvc/internal/lib/codec"
)

// packed is a sorted list of entries in their encoded form. They are decoded one at a time on demand,
// since decoding them all would take a tenth of the time of a status. Its bytes never change.
type packed struct {
	records []byte // for each entry its hash, fingerprint, size with flags, and path
	ends    []byte // where each record ends, in four bytes

	checksum uint32 // of the file that holds it
	// savedTick is the timestamp of that file. A fingerprint with the same tick is dropped as too recent.
	// Fingerprints were checked against this machine's clock already, but on a network share the disk's
	// clock may differ.
	savedTick uint32
}

const (
	digestAt = len(Hash{})
	tickAt   = digestAt + 8
	sizeAt   = tickAt + 4
	pathAt   = sizeAt + 8
	endSize  = 4

	modeMask        = 0b0011
	unsupportedFlag = 0b0100
	deletedFlag     = 0b1000
	flagBits        = 4
)

var littleEndian = binary.LittleEndian

// pack appends the length of the records, the records, and their ends.
func pack(w codec.Writer, entries iter.Seq[Entry]) codec.Writer {
	count, size := 0, 0
	for e := range entries {
		count, size = count+1, size+pathAt+len(e.Path)
	}
	w.Int(size)
	start := len(w)
	w = append(w, make([]byte, size+endSize*count+endSize)...) // with room for a checksum
	records, ends := w[start:start], w[start+size:start+size]
	for e := range entries {
		flags := uint64(e.Mode)
		if e.unsupported {
			flags |= unsupportedFlag
		}
		if e.deleted {
			flags |= deletedFlag
		}
		records = append(records, e.Hash[:]...)
		records = littleEndian.AppendUint32(littleEndian.AppendUint64(records, e.Fingerprint.digest),
			e.Fingerprint.tick)
		records = append(littleEndian.AppendUint64(records, uint64(e.Size)<<flagBits|flags), e.Path...)
		ends = littleEndian.AppendUint32(ends, uint32(len(records)))
	}
	return w[:len(w)-endSize]
}

// unpack reads what pack wrote, to the end of r, and checks every record.
func unpack(r *codec.Reader) (p packed) {
	p.records = r.Bytes()
	p.ends = r.Raw(r.Len() / endSize * endSize)
	for i, previous := 0, ""; i < p.len(); i++ {
		if start, end := p.bounds(i); end > len(p.records) || end <= start+pathAt ||
			Mode(p.records[start+sizeAt]&modeMask) > Symlink || p.path(i) <= previous {
			r.Fail("bad entry")
			return packed{}
		}
		previous = p.path(i)
	}
	return p
}

func (p *packed) len() int { return len(p.ends) / endSize }

func (p *packed) bounds(i int) (start, end int) {
	if i > 0 {
		start = int(littleEndian.Uint32(p.ends[endSize*(i-1):]))
	}
	return start, int(littleEndian.Uint32(p.ends[endSize*i:]))
}

func (p *packed) path(i int) string {
	start, end := p.bounds(i)
	path := p.records[start+pathAt : end]
	return unsafe.String(unsafe.SliceData(path), len(path))
}

func (p *packed) entry(i int) Entry {
	start, _ := p.bounds(i)
	record := p.records[start : start+pathAt]
	size := littleEndian.Uint64(record[sizeAt:])
	e := Entry{
		Path: p.path(i), Hash: Hash(record), Size: int64(size >> flagBits), Mode: Mode(size & modeMask),
		unsupported: size&unsupportedFlag != 0, deleted: size&deletedFlag != 0,
	}
	if tick := littleEndian.Uint32(record[tickAt:]); tick != p.savedTick {
		e.Fingerprint = Fingerprint{littleEndian.Uint64(record[digestAt:]), tick}
	}
	return e
}

func (p *packed) search(path string) (int, bool) {
	i := sort.Search(p.len(), func(i int) bool { return p.path(i) >= path })
	return i, i < p.len() && p.path(i) == path
}
