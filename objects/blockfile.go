package objects

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"fvc/internal/lru"
)

// cachedBlockBytes bounds the decompressed blocks that a store keeps in memory.
const cachedBlockBytes = 24 << 20

// blockFile reads the frames of a store's file. It is safe for concurrent use.
type blockFile struct {
	File
	salt   salt
	blocks *lru.Cache[int64, []byte]
}

// header reads the frame header at offset, and reports whether there is one.
func (f *blockFile) header(offset int64) (frameHeader, bool, error) {
	var data [frameHeaderSize]byte
	n, err := f.ReadAt(data[:], offset)
	if err != nil && !errors.Is(err, io.EOF) {
		return frameHeader{}, false, err
	}
	h, ok := f.salt.parseHeader(data[:n], offset)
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
	if err == nil {
		f.blocks.Put(offset, plain, len(plain))
	}
	return plain, err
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
			found.blocks, unsealed = append(found.blocks, unsealed...), nil
			found.mark = mark{end: next, seal: offset, nonce: nonce}
		} else {
			unsealed = append(unsealed, offset)
		}
		offset = next
	}
	return found, nil
}

func (f *blockFile) sealAt(offset int64, h frameHeader) (nonce [sealNonceSize]byte, ok bool) {
	if h.kind != frameSeal {
		return nonce, false
	}
	data, err := f.read(offset)
	return nonce, err == nil && copy(nonce[:], data) == sealNonceSize
}
