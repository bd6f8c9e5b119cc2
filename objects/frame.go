package objects

import (
	"bytes"
	"crypto/rand"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"
	"sync"

	"github.com/klauspost/compress/zstd"
)

// A store's file is a preamble followed by frames. A block frame holds objects and records. A seal
// frame marks the end of a transaction, and is written only once the blocks before it are
// durable. So a bad frame before a seal is damage, while anything after the last seal is an
// interrupted write that was never reported as successful, and can be discarded.

// storeFormat is the version of this layout, whatever formats the objects in it have.
const storeFormat = 1

const (
	preambleMagic = "fvcstore"
	saltSize      = 16
	preambleSize  = len(preambleMagic) + 1 + saltSize + 4

	frameMagic      = "\xf7\x1c"
	frameHeaderSize = len(frameMagic) + 1 + 4*4

	sealNonceSize = 8
	sealSize      = frameHeaderSize + sealNonceSize
	// A seal is written twice, so that one flipped bit cannot make the last
	// transaction look as if it had been interrupted.
	sealCopies = 2

	maxBlockSize = MaxObjectSize + 1<<20
)

// frameType says what a frame holds. The numbers are part of the format.
type frameType byte

const (
	framePlain frameType = iota // an uncompressed block
	frameZstd                   // a compressed block
	frameSeal                   // the end of a transaction
)

// frameHeader is the decoded header of a frame.
type frameHeader struct {
	kind       frameType
	storedSize uint32
	plainSize  uint32
	checksum   uint32 // of the stored bytes
}

// end returns the offset just after the frame that starts at offset.
func (h frameHeader) end(offset int64) int64 {
	return offset + int64(frameHeaderSize) + int64(h.storedSize)
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// salt is the checksum of the random bytes in a store's preamble. Each frame header's checksum
// starts from the salt, and covers the frame's offset as well as the header. A peer does not know
// the salt, so no content that it sends can be mistaken for a frame when a damaged file is
// searched.
type salt uint32

func (s salt) headerChecksum(header []byte, offset int64) uint32 {
	seed := crc32.Update(uint32(s), castagnoli, binary.LittleEndian.AppendUint64(nil, uint64(offset)))
	return crc32.Update(seed, castagnoli, header)
}

func newPreamble() []byte {
	var random [saltSize]byte
	_, _ = rand.Read(random[:]) // crypto/rand never fails
	p := append(append([]byte(preambleMagic), storeFormat), random[:]...)
	return binary.LittleEndian.AppendUint32(p, crc32.Checksum(p, castagnoli))
}

// readPreamble returns the salt from the first intact copy of the preamble. There are two copies,
// because no frame can be read without the salt.
func readPreamble(file io.ReaderAt) (salt, error) {
	both := make([]byte, 2*preambleSize)
	if _, err := file.ReadAt(both, 0); err != nil && !errors.Is(err, io.EOF) {
		return 0, err
	}
	for _, p := range [][]byte{both[:preambleSize], both[preambleSize:]} {
		body, sum := p[:preambleSize-4], binary.LittleEndian.Uint32(p[preambleSize-4:])
		if !bytes.HasPrefix(p, []byte(preambleMagic)) || crc32.Checksum(body, castagnoli) != sum {
			continue
		}
		if version := p[len(preambleMagic)]; version > storeFormat {
			return 0, fmt.Errorf("store format %d: %w", version, ErrUpgrade)
		}
		return salt(crc32.Checksum(body[len(preambleMagic)+1:], castagnoli)), nil
	}
	return 0, fmt.Errorf("%w: the store does not start as a store should", ErrDamaged)
}

// firstFrame is the offset of the first frame.
const firstFrame = int64(2 * preambleSize)

// appendFrame appends to dst a frame that will be written at offset.
func (s salt) appendFrame(dst []byte, offset int64, kind frameType, stored []byte, plainSize int) []byte {
	start := len(dst)
	dst = append(append(dst, frameMagic...), byte(kind))
	dst = binary.LittleEndian.AppendUint32(dst, uint32(len(stored)))
	dst = binary.LittleEndian.AppendUint32(dst, uint32(plainSize))
	dst = binary.LittleEndian.AppendUint32(dst, crc32.Checksum(stored, castagnoli))
	dst = binary.LittleEndian.AppendUint32(dst, s.headerChecksum(dst[start:], offset))
	return append(dst, stored...)
}

// parseHeader decodes a frame header that was read at offset, and reports whether it is valid.
func (s salt) parseHeader(data []byte, offset int64) (frameHeader, bool) {
	if len(data) < frameHeaderSize || string(data[:len(frameMagic)]) != frameMagic {
		return frameHeader{}, false
	}
	number := func(i int) uint32 { return binary.LittleEndian.Uint32(data[len(frameMagic)+1+4*i:]) }
	h := frameHeader{frameType(data[len(frameMagic)]), number(0), number(1), number(2)}
	return h, number(3) == s.headerChecksum(data[:frameHeaderSize-4], offset) &&
		h.kind <= frameSeal && h.storedSize <= h.plainSize && h.plainSize <= maxBlockSize
}

// The constructors fail only on invalid options, and these are constant.
var (
	compressor = sync.OnceValue(func() *zstd.Encoder {
		e, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderCRC(false),
			zstd.WithWindowSize(1<<20), zstd.WithLowerEncoderMem(true))
		return e
	})
	decompressor = sync.OnceValue(func() *zstd.Decoder {
		d, _ := zstd.NewReader(nil, zstd.WithDecodeAllCapLimit(true), zstd.WithDecoderLowmem(true))
		return d
	})
)

// smallBlock is the size under which starting the compressor costs more time
// than the bytes that it saves are worth.
const smallBlock = 1024

// packedBuffer holds a compressed block that is read from the file, until it is decompressed.
type packedBuffer struct{ bytes []byte }

var packedBuffers = sync.Pool{New: func() any { return new(packedBuffer) }}

// newPackedBuffer returns a buffer of size bytes, which are not zeroed.
func newPackedBuffer(size int) *packedBuffer {
	b := packedBuffers.Get().(*packedBuffer)
	b.bytes = slices.Grow(b.bytes[:0], size)[:size]
	return b
}

// release lets the buffer be used again, unless it is larger than nearly all blocks need.
func (b *packedBuffer) release() {
	const usualSize = 256 << 10
	if cap(b.bytes) <= usualSize {
		packedBuffers.Put(b)
	}
}

// packBlock compresses a block, unless it is small or would not shrink.
func packBlock(plain []byte) (frameType, []byte) {
	if len(plain) >= smallBlock {
		if packed := compressor().EncodeAll(plain, make([]byte, 0, len(plain)/2)); len(packed) < len(plain) {
			return frameZstd, packed
		}
	}
	return framePlain, plain
}

// unpackBlock verifies and decompresses a frame's content, and reports whether it is intact.
func unpackBlock(h frameHeader, stored []byte) ([]byte, bool) {
	if crc32.Checksum(stored, castagnoli) != h.checksum {
		return nil, false
	}
	if h.kind != frameZstd {
		return stored, true
	}
	const slack = 64 // lets the decoder take its fast path
	plain, err := decompressor().DecodeAll(stored, make([]byte, 0, h.plainSize+slack))
	return plain, err == nil && len(plain) == int(h.plainSize)
}
