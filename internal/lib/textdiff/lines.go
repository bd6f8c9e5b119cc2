// Package textdiff compares and merges text by lines and by words, and detects renamed files.
//
// Bytes are kept exactly, in any encoding and with any line ends. Results depend on the input
// alone: work is limited by size, never by a timeout. Returned slices may share memory with the
// arguments.
package textdiff

import "bytes"

// binaryProbe is how far git looks for a NUL, so both tools agree on what is text.
const binaryProbe = 8000

// SplitLines cuts data after each "\n". The last line may be unterminated, and
// empty data has no lines.
func SplitLines(data []byte) [][]byte {
	if len(data) == 0 {
		return nil
	}
	lines := make([][]byte, 0, bytes.Count(data, []byte{'\n'})+1)
	for len(data) > 0 {
		n := bytes.IndexByte(data, '\n') + 1
		if n == 0 {
			n = len(data)
		}
		lines = append(lines, data[:n:n])
		data = data[n:]
	}
	return lines
}

// IsBinary reports whether data has a NUL in its first 8000 bytes.
func IsBinary(data []byte) bool {
	return bytes.IndexByte(data[:min(len(data), binaryProbe)], 0) >= 0
}

// LineEnd returns "\r\n" if most terminated lines end that way, and otherwise "\n".
func LineEnd(lines [][]byte) string {
	return commonLineEnd(lines)
}

func commonLineEnd(texts ...[][]byte) string {
	crlfLead := 0
	for _, lines := range texts {
		for _, line := range lines {
			switch len(line) - len(trimLineEnd(line)) {
			case len("\r\n"):
				crlfLead++
			case len("\n"):
				crlfLead--
			}
		}
	}
	if crlfLead > 0 {
		return "\r\n"
	}
	return "\n"
}

func trimLineEnd(line []byte) []byte {
	line, terminated := bytes.CutSuffix(line, []byte{'\n'})
	if terminated {
		line = bytes.TrimSuffix(line, []byte{'\r'})
	}
	return line
}
