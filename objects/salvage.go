package objects

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"slices"
)

// SalvageStore is like OpenStore, but reads what is left of a damaged file. It works even if the
// preamble is lost, and corrects any frame in which a single bit has flipped.
func SalvageStore(file File, index Index) (*Store, error) {
	s, err := readPreamble(file)
	if errors.Is(err, ErrDamaged) {
		s, err = saltOfLastSeal(file, err)
	}
	if err != nil {
		return nil, err
	}
	blocks := newBlockFile(file, s)
	blocks.correctsBits = true
	return &Store{file: blocks, index: index}, nil
}

// saltOfLastSeal recovers the salt without the preamble. It takes the checksum of the header of the
// file's last seal, and runs the CRC backwards to its starting value, which is the salt. The seal's
// other copy confirms the result. If that fails, it returns the error otherwise.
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

// correctHeader tries flipping each bit of a frame header, until the header is valid.
func (s salt) correctHeader(data []byte, offset int64) (frameHeader, bool) {
	for bit := range 8 * len(data) {
		data[bit/8] ^= 1 << (bit % 8)
		if h, ok := s.parseHeader(data, offset); ok {
			return h, true
		}
		data[bit/8] ^= 1 << (bit % 8)
	}
	return frameHeader{}, false
}

// correctBit flips the one bit, if there is one, that makes data match its checksum.
//
// A CRC is linear, so how a flipped bit changes it depends only on the bit's distance from the end,
// and is different for every bit of a block. Worse damage is mistaken for one flipped bit with a
// probability of bits/2³². The block then yields objects with wrong ids, which nothing refers to.
func correctBit(data []byte, checksum uint32) {
	wanted, difference := crc32.Checksum(data, castagnoli)^checksum, uint32(1)
	for bit := 8*len(data) - 1; bit >= 0 && wanted != 0; bit-- {
		difference = difference>>1 ^ crc32.Castagnoli*(difference&1)
		if difference == wanted {
			data[bit/8] ^= 1 << (bit % 8)
			return
		}
	}
}
