package gitrepo

import (
	"encoding/binary"

	"fvc/internal/lib/textdiff"
)

// deltaBuilder builds a new object by copying ranges of a base object and inserting new bytes. It
// also records these steps as a git delta.
type deltaBuilder struct {
	base, result, instructions []byte
}

// copy appends base[start:end] to the result.
func (d *deltaBuilder) copy(start, end int) {
	const copyBit, longestCopy = 0x80, 1 << 16
	d.result = append(d.result, d.base[start:end]...)
	for ; start < end; start += longestCopy {
		at := len(d.instructions)
		d.instructions = append(d.instructions, copyBit)
		// Four bytes of offset and three of size follow. Zero bytes are left out, and a bit in the
		// opcode marks each byte that is present.
		operands := uint64(start) | uint64(min(end-start, longestCopy))<<32
		for i := range 7 {
			if b := byte(operands >> (8 * i)); b != 0 {
				d.instructions[at] |= 1 << i
				d.instructions = append(d.instructions, b)
			}
		}
	}
}

// insert appends data to the result.
func (d *deltaBuilder) insert(data []byte) {
	const longestInsert = 0x7f
	d.result = append(d.result, data...)
	for len(data) > 0 {
		n := min(len(data), longestInsert)
		d.instructions = append(append(d.instructions, byte(n)), data[:n]...)
		data = data[n:]
	}
}

func (d *deltaBuilder) delta() []byte {
	delta := binary.AppendUvarint(nil, uint64(len(d.base)))
	delta = binary.AppendUvarint(delta, uint64(len(d.result)))
	return append(delta, d.instructions...)
}

// lineDelta returns a delta that copies the lines that two versions share.
func lineDelta(old, new []byte) []byte {
	oldLines, newLines := textdiff.SplitLines(old), textdiff.SplitLines(new)
	oldStarts, newStarts := lineStarts(oldLines), lineStarts(newLines)
	d, next := deltaBuilder{base: old, result: make([]byte, 0, len(new))}, 0
	for _, h := range textdiff.Diff(oldLines, newLines) {
		d.copy(oldStarts[next], oldStarts[h.OldStart])
		d.insert(new[newStarts[h.NewStart]:newStarts[h.NewEnd]])
		next = h.OldEnd
	}
	d.copy(oldStarts[next], len(old))
	return d.delta()
}

func lineStarts(lines [][]byte) []int {
	starts := make([]int, len(lines)+1)
	for i, line := range lines {
		starts[i+1] = starts[i] + len(line)
	}
	return starts
}
