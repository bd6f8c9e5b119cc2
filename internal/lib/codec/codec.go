// Package codec encodes and decodes the primitives that every fvc format is built from: numbers,
// flags, byte strings and lists of hashes. Each value has exactly one valid encoding, so equal
// values have equal hashes.
package codec

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
)

// ErrMalformed is wrapped by every error that a Reader reports.
var ErrMalformed = errors.New("malformed data")

// Writer appends values to a byte slice.
type Writer []byte

// Byte writes one byte.
func (w *Writer) Byte(b byte) { *w = append(*w, b) }

// Bool writes 0 or 1.
func (w *Writer) Bool(b bool) {
	if b {
		w.Byte(1)
	} else {
		w.Byte(0)
	}
}

// Uint writes an unsigned LEB128 number.
func (w *Writer) Uint(n uint64) { *w = binary.AppendUvarint(*w, n) }

// Int writes a number that is not negative, as Uint does.
func (w *Writer) Int(n int) { w.Uint(uint64(n)) }

// Int64 writes a number that is not negative, as Uint does.
func (w *Writer) Int64(n int64) { w.Uint(uint64(n)) }

// Signed writes a zigzag-encoded number.
func (w *Writer) Signed(n int64) { *w = binary.AppendVarint(*w, n) }

// Raw writes b without a length.
func (w *Writer) Raw(b []byte) { *w = append(*w, b...) }

// Bytes writes the length of b, then b.
func (w *Writer) Bytes(b []byte) { w.Int(len(b)); w.Raw(b) }

// String writes the length of s, then s.
func (w *Writer) String(s string) { w.Int(len(s)); *w = append(*w, s...) }

// Reader decodes values from the front of a byte slice. After the first error every read returns a
// zero value, so a decoder needs to check only once, by calling Finish.
type Reader struct {
	rest []byte
	err  error
}

// NewReader returns a Reader of data. The slices that the Reader returns point into data.
func NewReader(data []byte) *Reader { return &Reader{rest: data} }

// Fail records an error that the caller found, such as an invalid value, unless there is one
// already. All later reads return zero values.
func (r *Reader) Fail(reason string) {
	if r.err == nil {
		r.err = fmt.Errorf("%w: %s", ErrMalformed, reason)
	}
	r.rest = nil
}

// Err returns the first error so far.
func (r *Reader) Err() error { return r.err }

// Len returns the number of unread bytes.
func (r *Reader) Len() int { return len(r.rest) }

// Finish returns the first error. It is an error too if any bytes are left unread.
func (r *Reader) Finish() error {
	if len(r.rest) > 0 {
		r.Fail("trailing bytes")
	}
	return r.err
}

// Raw reads n bytes.
func (r *Reader) Raw(n int) []byte {
	if n < 0 || n > len(r.rest) {
		r.Fail("cut short")
		return nil
	}
	b := r.rest[:n:n]
	r.rest = r.rest[n:]
	return b
}

// Fill reads len(dst) bytes into dst.
func (r *Reader) Fill(dst []byte) { copy(dst, r.Raw(len(dst))) }

// Byte reads one byte.
func (r *Reader) Byte() byte {
	if b := r.Raw(1); len(b) == 1 {
		return b[0]
	}
	return 0
}

// Bool reads 0 or 1.
func (r *Reader) Bool() bool {
	b := r.Byte()
	if b > 1 {
		r.Fail("a flag is neither 0 nor 1")
	}
	return b == 1
}

// Uint reads an unsigned LEB128 number in its shortest form.
func (r *Reader) Uint() uint64 {
	n, size := binary.Uvarint(r.rest)
	if size <= 0 || size > 1 && r.rest[size-1] == 0 {
		r.Fail("bad number")
		return 0
	}
	r.rest = r.rest[size:]
	return n
}

// UpTo reads a number from 0 to limit.
func (r *Reader) UpTo(limit int64) int64 {
	n := r.Uint()
	if n > uint64(limit) {
		r.Fail("a number is out of range")
		return 0
	}
	return int64(n)
}

// Int reads a number that fits an int on every platform.
func (r *Reader) Int() int { return int(r.UpTo(math.MaxInt32)) }

// Int64 reads a number that is not negative.
func (r *Reader) Int64() int64 { return r.UpTo(math.MaxInt64) }

// Signed reads a zigzag-encoded number.
func (r *Reader) Signed() int64 {
	n := r.Uint()
	return int64(n>>1) ^ -int64(n&1)
}

// Count reads the length of a list whose items take at least itemSize bytes.
// A length that the input cannot hold is refused before anything is allocated.
func (r *Reader) Count(itemSize int) int {
	n := r.Int()
	if n > len(r.rest)/itemSize {
		r.Fail("a list is longer than its input")
		return 0
	}
	return n
}

// Bytes reads a length and that many bytes. It returns nil for a length of 0.
func (r *Reader) Bytes() []byte {
	if n := r.Int(); n > 0 {
		return r.Raw(n)
	}
	return nil
}

// String reads a length and that many bytes.
func (r *Reader) String() string { return string(r.Bytes()) }

// WriteHashes writes a counted list of 32-byte ids or keys.
func WriteHashes[H ~[32]byte](w *Writer, hashes []H) {
	w.Int(len(hashes))
	for _, h := range hashes {
		raw := [32]byte(h)
		w.Raw(raw[:])
	}
}

// ReadHashes reads what WriteHashes wrote. It returns nil for an empty list.
func ReadHashes[H ~[32]byte](r *Reader) []H {
	n := r.Count(32)
	if n == 0 {
		return nil
	}
	hashes := make([]H, n)
	for i := range hashes {
		hashes[i] = H(r.Raw(32))
	}
	return hashes
}
