// Package usertext reads text as people's editors save it, and makes other
// people's text safe to show on a terminal.
package usertext

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

type charset int

const (
	utf8Charset charset = iota
	utf16LE
	utf16BE
	utf32LE
	utf32BE
	windows1252
)

// Encoding is the way a text was saved. The zero value is plain UTF-8.
type Encoding struct {
	charset charset
	mark    string // the byte-order mark, if any
}

// marked lists the encodings that have a byte-order mark. UTF-32 comes first, since its little-endian
// mark starts with that of UTF-16.
var marked = []Encoding{
	{utf32LE, "\xff\xfe\x00\x00"},
	{utf32BE, "\x00\x00\xfe\xff"},
	{utf16LE, "\xff\xfe"},
	{utf16BE, "\xfe\xff"},
	{utf8Charset, "\xef\xbb\xbf"},
}

// Decode returns data as valid UTF-8 without a byte-order mark. Line ends stay
// as they are.
func Decode(data []byte) string { return Detect(data).decode(data) }

// Detect returns the encoding that Decode takes data to have: the one that its
// mark names, else UTF-16 if its zero bytes say so, else UTF-8 if it is valid
// but for stray bytes, else Windows-1252, which includes Latin-1.
func Detect(data []byte) Encoding {
	for _, e := range marked {
		if bytes.HasPrefix(data, []byte(e.mark)) {
			return e
		}
	}
	if set, ok := detectUnmarkedUTF16(data); ok {
		return Encoding{charset: set}
	}
	if utf8.Valid(data) || isMostlyUTF8(data) {
		return Encoding{}
	}
	return Encoding{charset: windows1252}
}

// IsGuess reports whether e is Windows-1252, which nothing tells apart from
// other code pages. Only the ASCII in such a text is certain.
func (e Encoding) IsGuess() bool { return e.charset == windows1252 }

// isMostlyUTF8 reports whether data has more valid multi-byte characters than invalid bytes. It keeps
// one stray byte from garbling every accent in a text.
func isMostlyUTF8(data []byte) bool {
	balance := 0
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if size > 1 {
			balance++
		} else if r == utf8.RuneError {
			balance--
		}
		data = data[size:]
	}
	return balance > 0
}

// detectUnmarkedUTF16 looks for the zero high bytes of Latin letters, digits
// and spaces, which must make up over a third of the characters.
func detectUnmarkedUTF16(data []byte) (charset, bool) {
	if len(data)%2 != 0 || bytes.IndexByte(data, 0) < 0 {
		return 0, false
	}
	var zeros [2]int
	for i := 0; i < len(data); i += 2 {
		switch {
		case data[i] == 0 && data[i+1] == 0:
			return 0, false // No text holds a NUL.
		case data[i] == 0:
			zeros[0]++
		case data[i+1] == 0:
			zeros[1]++
		}
	}
	if zeros[0] > zeros[1] {
		return utf16BE, 3*(zeros[0]-zeros[1]) > len(data)/2
	}
	return utf16LE, 3*(zeros[1]-zeros[0]) > len(data)/2
}

// windows1252High holds bytes 0x80 to 0x9f, where Windows-1252 departs from
// Latin-1. The five that it leaves undefined keep their Latin-1 meaning.
var windows1252High = []rune("€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ")

type byteOrder interface {
	binary.ByteOrder
	binary.AppendByteOrder
}

func (e Encoding) order() byteOrder {
	if e.charset == utf16BE || e.charset == utf32BE {
		return binary.BigEndian
	}
	return binary.LittleEndian
}

func (e Encoding) decode(data []byte) string {
	data = data[len(e.mark):]
	var runes []rune
	switch e.charset {
	case utf8Charset:
		return strings.ToValidUTF8(string(data), string(utf8.RuneError))
	case utf16LE, utf16BE:
		units := make([]uint16, 0, len(data)/2)
		for ; len(data) >= 2; data = data[2:] {
			units = append(units, e.order().Uint16(data))
		}
		runes = utf16.Decode(units)
	case utf32LE, utf32BE:
		for ; len(data) >= 4; data = data[4:] {
			runes = append(runes, rune(e.order().Uint32(data)))
		}
	case windows1252:
		for ; len(data) > 0; data = data[1:] {
			r := rune(data[0])
			if r >= 0x80 && r < 0xa0 {
				r = windows1252High[r-0x80]
			}
			runes = append(runes, r)
		}
	}
	if len(data) > 0 { // It ends in the middle of a character.
		runes = append(runes, utf8.RuneError)
	}
	return string(runes)
}

// Encode saves text in this encoding, so that an edit changes only what was
// edited. If Decode would not give text back, it uses UTF-8 instead.
func (e Encoding) Encode(text string) []byte {
	data := e.Append([]byte(e.mark), text)
	if Decode(data) != text {
		return []byte(text)
	}
	return data
}

// Mark returns the byte-order mark that a text starts with, if any.
func (e Encoding) Mark() string { return e.mark }

// Marked returns e with its byte-order mark. Windows-1252 has none.
func (e Encoding) Marked() Encoding {
	if i := slices.IndexFunc(marked, func(m Encoding) bool { return m.charset == e.charset }); i >= 0 {
		return marked[i]
	}
	return e
}

// Append encodes part of a text. Unlike Encode, it does not check the result.
func (e Encoding) Append(data []byte, text string) []byte {
	for _, r := range text {
		data = e.appendRune(data, r)
	}
	return data
}

func (e Encoding) appendRune(data []byte, r rune) []byte {
	switch e.charset {
	case utf16LE, utf16BE:
		for _, unit := range utf16.AppendRune(make([]uint16, 0, 2), r) {
			data = e.order().AppendUint16(data, unit)
		}
		return data
	case utf32LE, utf32BE:
		return e.order().AppendUint32(data, uint32(r))
	case windows1252:
		if i := slices.Index(windows1252High, r); i >= 0 {
			r = 0x80 + rune(i)
		}
		return append(data, byte(r))
	}
	return utf8.AppendRune(data, r)
}
