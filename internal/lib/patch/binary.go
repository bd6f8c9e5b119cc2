package patch

import (
	"bytes"
	"compress/zlib"
	"crypto/sha1"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
)

const (
	// Each line of a binary patch starts with one of lengthLetters. The nth letter means that the
	// line holds n bytes.
	lengthLetters = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
	// base85Digits is git's alphabet, which is not that of encoding/ascii85.
	base85Digits = "0123456789" + lengthLetters + "!#$%&()*+-;<=>?@^_`{|}~"
)

// gitID returns the id that git gives the content, or zeros for an absent file.
func (s Side) gitID() string {
	if !s.exists() {
		return strings.Repeat("0", 2*sha1.Size)
	}
	hash := sha1.New()
	fmt.Fprintf(hash, "blob %d\x00", len(s.Content))
	hash.Write(s.Content)
	return hex.EncodeToString(hash.Sum(nil))
}

// literal prints content as one half of a binary patch: deflated, then in base 85.
func (p printer) literal(content []byte) {
	var deflated bytes.Buffer
	z := zlib.NewWriter(&deflated) // writing to memory cannot fail
	_, _ = z.Write(content)
	_ = z.Close()

	p.line(plain, "literal %d", len(content))
	var line []byte
	for chunk := range slices.Chunk(deflated.Bytes(), len(lengthLetters)) {
		line = append(line[:0], lengthLetters[len(chunk)-1])
		line = append(appendBase85(line, chunk), '\n')
		p.out.Write(line)
	}
	p.out.WriteByte('\n')
}

func appendBase85(text, data []byte) []byte {
	for group := range slices.Chunk(data, 4) {
		var padded [4]byte
		copy(padded[:], group)
		value := binary.BigEndian.Uint32(padded[:])
		var digits [5]byte
		for i := len(digits) - 1; i >= 0; i-- {
			digits[i] = base85Digits[value%85]
			value /= 85
		}
		text = append(text, digits[:]...)
	}
	return text
}
