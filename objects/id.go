// Package objects defines fvc's operations and their content, the one valid
// encoding of each, their signatures, and the store that keeps them.
//
// docs/format.md specifies the bytes.
package objects

import (
	"bytes"
	"crypto/ed25519"
	"encoding/hex"
	"errors"
	"fmt"

	"github.com/zeebo/blake3"
)

// FormatVersion is the newest format of a header or a genesis that this package reads. Each of them
// carries its own format, in the field Format.
const FormatVersion = 2

// Format2 is the format of what only rules 2 know. A program that reads only format 1 answers it
// with ErrUpgrade.
const Format2 = 2

// ErrUpgrade reports data from a later version of fvc. It does not mean that the data is damaged or
// forged.
var ErrUpgrade = errors.New("written by a newer version: upgrade fvc")

// shortLength is the number of hex digits that people are shown.
const shortLength = 10

// ID names an object: it is the BLAKE3 hash of the object's encoding.
type ID [32]byte

// Hash returns the id of an object with the given encoding.
func Hash(data []byte) ID { return blake3.Sum256(data) }

// String returns the id as 64 hex digits.
func (id ID) String() string { return hex.EncodeToString(id[:]) }

// Short returns the first digits of the id, for people to read.
func (id ID) Short() string { return id.String()[:shortLength] }

// IsZero reports whether the id is unset.
func (id ID) IsZero() bool { return id == ID{} }

// Compare orders ids by their bytes.
func (id ID) Compare(other ID) int { return bytes.Compare(id[:], other[:]) }

// MarshalText returns the id as String does.
func (id ID) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, id[:]), nil }

// UnmarshalText reads 64 hex digits.
func (id *ID) UnmarshalText(text []byte) error { return decodeHex(id[:], text, "an id") }

// Key is an Ed25519 public key. It names an author or a node.
type Key [ed25519.PublicKeySize]byte

// keyPrefix starts the text form of a key, so that it cannot be mistaken for an id.
const keyPrefix = "k"

// String returns the key as one word: "k" and 64 hex digits.
func (k Key) String() string { return keyPrefix + hex.EncodeToString(k[:]) }

// Short returns the start of String, for people to read.
func (k Key) Short() string { return k.String()[:len(keyPrefix)+shortLength] }

// IsZero reports whether the key is unset.
func (k Key) IsZero() bool { return k == Key{} }

// Compare orders keys by their bytes.
func (k Key) Compare(other Key) int { return bytes.Compare(k[:], other[:]) }

// MarshalText returns the key as String does.
func (k Key) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// UnmarshalText reads what String returns.
func (k *Key) UnmarshalText(text []byte) error {
	digits, ok := bytes.CutPrefix(text, []byte(keyPrefix))
	if !ok {
		return fmt.Errorf("%q is not a public key, which starts with %q", text, keyPrefix)
	}
	return decodeHex(k[:], digits, "a public key")
}

func decodeHex(dst, text []byte, what string) error {
	raw, err := hex.AppendDecode(nil, text)
	if err != nil || len(raw) != len(dst) {
		return fmt.Errorf("%q is not %s, which has %d hex digits", text, what, 2*len(dst))
	}
	copy(dst, raw)
	return nil
}
