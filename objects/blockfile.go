package objects

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"sync"

	"fvc/internal/lib/lru"
)

// A store's cache of decompressed blocks starts small, since a clone or a check passes over most blocks
// only once. It grows whenever a block has to be read again after it was evicted. It may grow further
// for texts, since a checkout reads each file's lines from all over the history.
const (
	initialCacheBytes = 4 << 20
	maxCacheBytes     = 24 << 20
	maxTextCacheBytes = 128 << 20
)

// blockFile reads the frames of a store's file. It is safe for concurrent use.
type blockFile struct {
	File
	salt         salt
	blocks       *lru.Cache[int64, []byte] // decompressed blocks, by offset
	everCached   sync.Map                  // the offsets of the blocks that have been in that cache
	correctsBits bool                      // correct a single flipped bit wherever that makes a checksum match
}

func newBlockFile(file File, s salt) *blockFile {
	return &blockFile{File: file, salt: s, blocks: lru.New[int64, []byte](initialCacheBytes)}
}

// header reads the frame header at offset, and reports whether there is one.
func (f *blockFile) header(offset int64) (frameHeader, bool, error) {
	var data [frameHeaderSize]byte
	n, err := f.ReadAt(data[:], offset)
	if err != nil && !errors.Is(err, io.EOF) {
		return frameHeader{}, false, err
	}
	h, ok := f.salt.parseHeader(data[:n], offset)
	if !ok && f.correctsBits {
		h, ok = f.salt.correctHeader(data[:n], offset)
	}
	return h, ok, nil
}

// read returns the decompressed content of the frame at offset.
func (f *blockFile) read(offset int64) ([]byte, error) {
	h, ok, err := f.header(offset)
	if err != nil {
		return nil, err
	}
	if ok {
		var stored []byte
		if h.kind == frameZstd {
			buffer := newPackedBuffer(int(h.storedSize))
			defer buffer.release()
			stored = buffer.bytes
		} else {
			stored = make([]byte, h.storedSize) // It is the result.
		}
		n, err := f.ReadAt(stored, offset+int64(frameHeaderSize))
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, err
		}
		clear(stored[n:]) // An earlier read must not make up for a file that is cut short.
		if f.correctsBits {
			correctBit(stored, h.checksum)
		}
		if plain, ok := unpackBlock(h, stored); ok {
			return plain, nil
		}
	}
	return nil, fmt.Errorf("%w: the block at byte %d fails its checksum", ErrDamaged, offset)
}

// cached is read, through the cache.
func (f *blockFile) cached(offset int64) ([]byte, error) {
	if plain, ok := f.blocks.Get(offset); ok {
		return plain, nil
	}
	plain, err := f.read(offset)
	if err != nil {
		return nil, err
	}
	if _, again := f.everCached.LoadOrStore(offset, true); again {
		limit := maxCacheBytes
		if len(plain) > 0 && Class(plain[0]) == ClassText {
			limit = maxTextCacheBytes
		}
		f.blocks.Widen(len(plain), limit)
	}
	f.blocks.Put(offset, plain, len(plain))
	return plain, nil
}

// nextFrame searches for the first valid frame header after the offset bad. It returns its offset,
// or size if there is none.
func (f *blockFile) nextFrame(bad, size int64) (int64, error) {
	const window = 1 << 20
	buffer := make([]byte, window+frameHeaderSize)
	for start := bad + 1; start < size; start += window {
		n, err := f.ReadAt(buffer, start)
		if err != nil && !errors.Is(err, io.EOF) {
			return 0, err
		}
		for at := 0; ; at++ {
			skip := bytes.Index(buffer[at:n], []byte(frameMagic))
			if skip < 0 {
				break
			}
			at += skip
			if _, ok := f.salt.parseHeader(buffer[at:n], start+int64(at)); ok {
				return start + int64(at), nil
			}
		}
	}
	return size, nil
}

// committedBlocks lists the blocks of the complete transactions in some part of the file.
type committedBlocks struct {
	blocks []int64 // the offsets of block frames, and of damage where a frame should be
	mark   endMark // the end of the last of those transactions, or zero if there is none
}

// endMark identifies the end of a transaction.
type endMark struct {
	end   int64 // the offset just after its seal
	seal  int64 // the offset of an intact copy of its seal
	nonce [sealNonceSize]byte
}

// findCommitted walks the frame headers from offset to size, and returns the blocks that are
// followed by a seal. It does not read the blocks' content.
func (f *blockFile) findCommitted(offset, size int64) (committedBlocks, error) {
	var found committedBlocks
	var unsealed []int64
	copies := 0 // how many intact copies of the last seal were found
	// If only one copy of a seal is intact, the frame just before or after it may be the other
	// copy, torn or damaged. That held no data, so it must not be reported as a damaged block.
	dropDamagedCopy := func() {
		if copies != 1 {
			return
		}
		last := len(found.blocks) - 1
		if last >= 0 && found.blocks[last] == found.mark.seal-int64(sealSize) && !f.isIntact(found.blocks[last]) {
			found.blocks = found.blocks[:last]
		} else if len(unsealed) > 1 && unsealed[1]-unsealed[0] == int64(sealSize) && !f.isIntact(unsealed[0]) {
			unsealed = unsealed[1:]
		}
	}
	for offset < size {
		h, ok, err := f.header(offset)
		if err != nil {
			return committedBlocks{}, err
		}
		next := h.end(offset)
		if !ok || next > size {
			next, err = f.nextFrame(offset, size)
			if err != nil {
				return committedBlocks{}, err
			}
		}
		if nonce, sealed := f.sealAt(offset, h); ok && sealed {
			if nonce != found.mark.nonce {
				dropDamagedCopy()
				copies = 0
			}
			copies++
			found.blocks, unsealed = append(found.blocks, unsealed...), nil
			found.mark = endMark{end: next, seal: offset, nonce: nonce}
		} else {
			unsealed = append(unsealed, offset)
		}
		offset = next
	}
	dropDamagedCopy()
	return found, nil
}

func (f *blockFile) isIntact(offset int64) bool {
	_, err := f.read(offset)
	return err == nil
}

// sealAt returns the nonce of the frame at offset, whose header is h, if it is an intact seal.
func (f *blockFile) sealAt(offset int64, h frameHeader) (nonce [sealNonceSize]byte, ok bool) {
	if h.kind != frameSeal {
		return nonce, false
	}
	data, err := f.read(offset)
	return nonce, err == nil && copy(nonce[:], data) == sealNonceSize
}
