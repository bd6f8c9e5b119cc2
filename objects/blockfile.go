package objects

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"sync"

	"fvc/internal/lru"
)

// These bound the decompressed blocks that a store keeps in memory. A checkout
// gathers each file's lines from all over the history, so the cache grows
// whenever it proves to have let a block of texts go too soon.
const (
	cachedBlockBytes     = 24 << 20
	mostCachedBlockBytes = 128 << 20
)

// blockFile reads the frames of a store's file. It is safe for concurrent use.
type blockFile struct {
	File
	salt      salt
	blocks    *lru.Cache[int64, []byte]
	textsRead sync.Map // the offsets of the blocks of texts that have been in blocks
	mends     bool     // it puts a flipped bit right, where that makes a checksum hold
}

func newBlockFile(file File, s salt) *blockFile {
	return &blockFile{File: file, salt: s, blocks: lru.New[int64, []byte](cachedBlockBytes)}
}

// header reads the frame header at offset, and reports whether there is one.
func (f *blockFile) header(offset int64) (frameHeader, bool, error) {
	var data [frameHeaderSize]byte
	n, err := f.ReadAt(data[:], offset)
	if err != nil && !errors.Is(err, io.EOF) {
		return frameHeader{}, false, err
	}
	h, ok := f.salt.parseHeader(data[:n], offset)
	if !ok && f.mends {
		h, ok = f.salt.mendHeader(data[:n], offset)
	}
	return h, ok, nil
}

// read returns the plain content of the frame at offset.
func (f *blockFile) read(offset int64) ([]byte, error) {
	h, ok, err := f.header(offset)
	if err != nil {
		return nil, err
	}
	if ok {
		stored := make([]byte, h.storedSize)
		if _, err := f.ReadAt(stored, offset+int64(frameHeaderSize)); err != nil && !errors.Is(err, io.EOF) {
			return nil, err
		}
		if f.mends {
			mendBit(stored, h.checksum)
		}
		if plain, ok := unpackBlock(h, stored); ok {
			return plain, nil
		}
	}
	return nil, fmt.Errorf("%w: the block at byte %d fails its checksum", ErrDamaged, offset)
}

func (f *blockFile) cached(offset int64) ([]byte, error) {
	if plain, ok := f.blocks.Get(offset); ok {
		return plain, nil
	}
	plain, err := f.read(offset)
	if err != nil {
		return nil, err
	}
	if len(plain) > 0 && Class(plain[0]) == ClassText {
		if _, again := f.textsRead.LoadOrStore(offset, true); again {
			f.blocks.Widen(len(plain), mostCachedBlockBytes)
		}
	}
	f.blocks.Put(offset, plain, len(plain))
	return plain, nil
}

// nextFrame returns the offset of the first frame after a bad one, or size.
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

// extent lists the sealed part of the file from some offset on.
type extent struct {
	blocks []int64 // the offsets of block frames, and of what should have been frames
	mark   mark    // zero if no seal was found
}

// mark identifies the end of a transaction.
type mark struct {
	end   int64
	seal  int64 // the offset of a whole copy of its seal
	nonce [sealNonceSize]byte
}

// survey hops from frame to frame without reading any block.
func (f *blockFile) survey(offset, size int64) (extent, error) {
	var found extent
	var unsealed []int64
	copies := 0 // of the last seal found
	// The other copy of a seal that stands alone may be torn or hurt. It held nothing.
	dropTwin := func() {
		if last := len(found.blocks) - 1; copies == 1 && last >= 0 && found.blocks[last] == found.mark.seal-int64(sealSize) && !f.isWhole(found.blocks[last]) {
			found.blocks = found.blocks[:last]
		} else if copies == 1 && len(unsealed) > 1 && unsealed[1]-unsealed[0] == int64(sealSize) && !f.isWhole(unsealed[0]) {
			unsealed = unsealed[1:]
		}
	}
	for offset < size {
		h, ok, err := f.header(offset)
		if err != nil {
			return extent{}, err
		}
		next := h.end(offset)
		if !ok || next > size {
			if next, err = f.nextFrame(offset, size); err != nil {
				return extent{}, err
			}
		}
		if nonce, sealed := f.sealAt(offset, h); ok && sealed {
			if nonce != found.mark.nonce {
				dropTwin()
				copies = 0
			}
			copies++
			found.blocks, unsealed = append(found.blocks, unsealed...), nil
			found.mark = mark{end: next, seal: offset, nonce: nonce}
		} else {
			unsealed = append(unsealed, offset)
		}
		offset = next
	}
	dropTwin()
	return found, nil
}

func (f *blockFile) isWhole(offset int64) bool {
	_, err := f.read(offset)
	return err == nil
}

func (f *blockFile) sealAt(offset int64, h frameHeader) (nonce [sealNonceSize]byte, ok bool) {
	if h.kind != frameSeal {
		return nonce, false
	}
	data, err := f.read(offset)
	return nonce, err == nil && copy(nonce[:], data) == sealNonceSize
}
