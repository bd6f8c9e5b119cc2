package kv

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"

	"github.com/klauspost/compress/s2"

	"fvc/internal/codec"
)

// A frame is a payload, one byte that says how it is packed, and a checksum.
const (
	packedPlain = 0
	packedS2    = 1

	checksumSize = 4
	frameTrailer = 1 + checksumSize
)

var errChecksum = errors.New("wrong checksum")

// extent locates a frame in a table file.
type extent struct{ offset, size int64 }

func (e extent) encode(w *codec.Writer) { w.Int64(e.offset); w.Int64(e.size) }

func decodeExtent(r *codec.Reader) extent { return extent{r.Int64(), r.Int64()} }

func checksum(seed uint32, data []byte) uint32 {
	// MakeTable returns a shared table, and only the first call costs anything.
	return crc32.Update(seed, crc32.MakeTable(crc32.Castagnoli), data)
}

// frameSeed ties a frame to its table and its place, so that sound bytes from
// anywhere else fail the check.
func frameSeed(id tableID, offset int64) uint32 {
	return uint32(mix(uint64(id) ^ uint64(offset)))
}

func appendChecksum(dst []byte, start int, seed uint32) []byte {
	return binary.LittleEndian.AppendUint32(dst, checksum(seed, dst[start:]))
}

// cutChecksum returns data without the checksum that ends it.
func cutChecksum(data []byte, seed uint32) ([]byte, error) {
	end := len(data) - checksumSize
	if end < 0 || binary.LittleEndian.Uint32(data[end:]) != checksum(seed, data[:end]) {
		return nil, errChecksum
	}
	return data[:end], nil
}

// framer makes frames, reusing its memory.
type framer struct{ scratch []byte }

func (f *framer) append(dst, payload []byte, seed uint32) []byte {
	packing := byte(packedPlain)
	if s2.MaxEncodedLen(len(payload)) > 0 {
		f.scratch = s2.Encode(f.scratch[:cap(f.scratch)], payload)
		// A smaller saving is not worth unpacking at every cold read.
		if len(f.scratch) < len(payload)-len(payload)/8 {
			packing, payload = packedS2, f.scratch
		}
	}
	start := len(dst)
	return appendChecksum(append(append(dst, payload...), packing), start, seed)
}

// openFrame returns a frame's payload, which may be up to limit bytes long.
func openFrame(frame []byte, seed uint32, limit int64) ([]byte, error) {
	body, err := cutChecksum(frame, seed)
	if err != nil || len(body) == 0 {
		return nil, errChecksum
	}
	payload, packing := body[:len(body)-1], body[len(body)-1]
	switch packing {
	case packedPlain:
		return payload, nil
	case packedS2:
		if size, err := s2.DecodedLen(payload); err != nil || int64(size) > limit {
			return nil, s2.ErrCorrupt
		}
		return s2.Decode(nil, payload)
	}
	return nil, fmt.Errorf("unknown packing %d", packing)
}
