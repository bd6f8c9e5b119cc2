package kv

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"

	"github.com/klauspost/compress/s2"

	"fvc/internal/lib/codec"
)

// A frame is the unit that is read from a table file: a payload, one byte that says how the payload
// is compressed, and a checksum.
const (
	compressionNone = 0
	compressionS2   = 1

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

// frameSeed returns the initial value of a frame's checksum. It depends on the table and the
// offset, so that a valid frame from anywhere else fails the check.
func frameSeed(id tableID, offset int64) uint32 {
	return uint32(mix(uint64(id) ^ uint64(offset)))
}

// appendChecksum appends the checksum of dst[start:].
func appendChecksum(dst []byte, start int, seed uint32) []byte {
	return binary.LittleEndian.AppendUint32(dst, checksum(seed, dst[start:]))
}

// cutChecksum verifies the checksum at the end of data, and returns data without it.
func cutChecksum(data []byte, seed uint32) ([]byte, error) {
	end := len(data) - checksumSize
	if end < 0 || binary.LittleEndian.Uint32(data[end:]) != checksum(seed, data[:end]) {
		return nil, errChecksum
	}
	return data[:end], nil
}

// frameEncoder encodes frames, and reuses its compression buffer.
type frameEncoder struct{ scratch []byte }

func (f *frameEncoder) append(dst, payload []byte, seed uint32) []byte {
	compression := byte(compressionNone)
	if s2.MaxEncodedLen(len(payload)) > 0 {
		f.scratch = s2.Encode(f.scratch[:cap(f.scratch)], payload)
		// Compress only if that saves an eighth. Less is not worth decompressing at every read.
		if len(f.scratch) < len(payload)-len(payload)/8 {
			compression, payload = compressionS2, f.scratch
		}
	}
	start := len(dst)
	return appendChecksum(append(append(dst, payload...), compression), start, seed)
}

// decodeFrame verifies a frame and returns its payload. Limit bounds the size after decompression.
func decodeFrame(frame []byte, seed uint32, limit int64) ([]byte, error) {
	body, err := cutChecksum(frame, seed)
	if err != nil || len(body) == 0 {
		return nil, errChecksum
	}
	payload, compression := body[:len(body)-1], body[len(body)-1]
	switch compression {
	case compressionNone:
		return payload, nil
	case compressionS2:
		if size, err := s2.DecodedLen(payload); err != nil || int64(size) > limit {
			return nil, s2.ErrCorrupt
		}
		return s2.Decode(nil, payload)
	}
	return nil, fmt.Errorf("unknown packing %d", compression)
}
