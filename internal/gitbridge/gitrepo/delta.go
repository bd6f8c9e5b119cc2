package gitrepo

import (
	"encoding/binary"

	"fvc/internal/textdiff"
)

// splice builds a new object from pieces of an old one, and the git delta that
// does the same.
type splice struct {
	base, result, instructions []byte
}

func (s *splice) copy(start, end int) {
	const copyBit, longestCopy = 0x80, 1 << 16
	s.result = append(s.result, s.base[start:end]...)
	for ; start < end; start += longestCopy {
		at := len(s.instructions)
		s.instructions = append(s.instructions, copyBit)
		// Four bytes of offset and three of size follow, but for those that are zero.
		operands := uint64(start) | uint64(min(end-start, longestCopy))<<32
		for i := range 7 {
			if b := byte(operands >> (8 * i)); b != 0 {
				s.instructions[at] |= 1 << i
				s.instructions = append(s.instructions, b)
			}
		}
	}
}

func (s *splice) insert(data []byte) {
	const longestInsert = 0x7f
	s.result = append(s.result, data...)
	for len(data) > 0 {
		n := min(len(data), longestInsert)
		s.instructions = append(append(s.instructions, byte(n)), data[:n]...)
		data = data[n:]
	}
}

func (s *splice) delta() []byte {
	delta := binary.AppendUvarint(nil, uint64(len(s.base)))
	delta = binary.AppendUvarint(delta, uint64(len(s.result)))
	return append(delta, s.instructions...)
}

// lineDelta returns a delta that copies the lines that two versions share.
func lineDelta(old, new []byte) []byte {
	oldLines, newLines := textdiff.SplitLines(old), textdiff.SplitLines(new)
	oldStarts, newStarts := lineStarts(oldLines), lineStarts(newLines)
	s, next := splice{base: old, result: make([]byte, 0, len(new))}, 0
	for _, h := range textdiff.Diff(oldLines, newLines) {
		s.copy(oldStarts[next], oldStarts[h.OldStart])
		s.insert(new[newStarts[h.NewStart]:newStarts[h.NewEnd]])
		next = h.OldEnd
	}
	s.copy(oldStarts[next], len(old))
	return s.delta()
}

func lineStarts(lines [][]byte) []int {
	starts := make([]int, len(lines)+1)
	for i, line := range lines {
		starts[i+1] = starts[i] + len(line)
	}
	return starts
}
