package objects

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"slices"
)

// SalvageStore is OpenStore for reading what is left of a damaged file. It does
// without the preamble, and mends any frame in which a single bit has flipped.
func SalvageStore(file File, index Index) (*Store, error) {
	s, err := readPreamble(file)
	if errors.Is(err, ErrDamaged) {
		s, err = saltOfLastSeal(file, err)
	}
	if err != nil {
		return nil, err
	}
	blocks := newBlockFile(file, s)
	blocks.mends = true
	return &Store{file: blocks, index: index}, nil
}

// saltOfLastSeal runs the checksum of the file's last frame header backwards to
// where it started. The seal's other copy confirms the result.
func saltOfLastSeal(file File, otherwise error) (salt, error) {
	info, err := file.Stat()
	if err != nil {
		return 0, err
	}
	start := info.Size() - int64(sealCopies*sealSize)
	if start < firstFrame {
		return 0, otherwise
	}
	seals := make([]byte, sealCopies*sealSize)
	if _, err := file.ReadAt(seals, start); err != nil {
		return 0, err
	}
	summed := append(binary.LittleEndian.AppendUint64(nil, uint64(start)), seals[:frameHeaderSize-4]...)
	state := ^binary.LittleEndian.Uint32(seals[frameHeaderSize-4:])
	for _, b := range slices.Backward(summed) {
		for range 8 {
			state = (state^crc32.Castagnoli*(state>>31))<<1 | state>>31
		}
		state ^= uint32(b)
	}
	if _, ok := salt(^state).parseHeader(seals[sealSize:], start+int64(sealSize)); !ok {
		return 0, otherwise
	}
	return salt(^state), nil
}

func (s salt) mendHeader(data []byte, offset int64) (frameHeader, bool) {
	for bit := range 8 * len(data) {
		data[bit/8] ^= 1 << (bit % 8)
		if h, ok := s.parseHeader(data, offset); ok {
			return h, true
		}
		data[bit/8] ^= 1 << (bit % 8)
	}
	return frameHeader{}, false
}

// mendBit flips the one bit, if there is one, that gives data its checksum. A CRC
// is linear, so the difference that a bit makes depends only on its distance
// from the end, and no two bits of a block make the same. Worse damage passes
// for one bit with a chance of bits/2³², and then yields objects with ids that
// nothing names.
func mendBit(data []byte, checksum uint32) {
	wanted, difference := crc32.Checksum(data, castagnoli)^checksum, uint32(1)
	for bit := 8*len(data) - 1; bit >= 0 && wanted != 0; bit-- {
		if difference = difference>>1 ^ crc32.Castagnoli*(difference&1); difference == wanted {
			data[bit/8] ^= 1 << (bit % 8)
			return
		}
	}
}
