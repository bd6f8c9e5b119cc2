package textdiff

import (
	"bytes"
	"unicode"
	"unicode/utf8"
)

// A Kind says which side of a diff some text is on.
type Kind int

// Same text is on both sides, Removed only on the old and Added only on the new.
const (
	Same Kind = iota
	Removed
	Added
)

// A Span is a non-empty piece of a word diff.
type Span struct {
	Kind Kind
	Text []byte
}

// Words compares two texts word by word. The spans that are not Added make up
// old, and those that are not Removed make up new.
func Words(old, new []byte) []Span {
	oldWords, newWords := splitWords(old), splitWords(new)
	var spans []Span
	add := func(kind Kind, words [][]byte) {
		if len(words) > 0 {
			spans = append(spans, Span{kind, bytes.Join(words, nil)})
		}
	}
	at := 0
	for _, h := range joinPhrases(Diff(oldWords, newWords), oldWords) {
		add(Same, oldWords[at:h.OldStart])
		add(Removed, oldWords[h.OldStart:h.OldEnd])
		add(Added, newWords[h.NewStart:h.NewEnd])
		at = h.OldEnd
	}
	add(Same, oldWords[at:])
	return spans
}

// joinPhrases joins hunks that are separated only by a space, so that a new phrase shows as one
// change.
func joinPhrases(hunks []Hunk, oldWords [][]byte) []Hunk {
	joined := hunks[:0]
	for _, h := range hunks {
		if n := len(joined); n > 0 && joined[n-1].OldEnd+1 == h.OldStart && string(oldWords[h.OldStart-1]) == " " {
			joined[n-1].OldEnd, joined[n-1].NewEnd = h.OldEnd, h.NewEnd
		} else {
			joined = append(joined, h)
		}
	}
	return joined
}

// splitWords cuts text into words, runs of blanks, line ends and single other characters.
func splitWords(text []byte) [][]byte {
	var words [][]byte
	for len(text) > 0 {
		n := wordLength(text)
		words = append(words, text[:n:n])
		text = text[n:]
	}
	return words
}

// wordLength returns the length in bytes of the first word of text, as splitWords defines it.
func wordLength(text []byte) int {
	if bytes.HasPrefix(text, []byte("\r\n")) {
		return 2
	}
	class, n := classify(text)
	for class != lineBreak && n < len(text) {
		next, size := classify(text[n:])
		if joinsDigits(text, n) {
			next = class
		}
		if next != combining && (next != class || class == standalone) {
			break
		}
		n += size
	}
	return n
}

// joinsDigits reports whether text[i] is a separator inside a number, a time or a date. Those count
// as one word, since merging changes to their parts would give a value that nobody wrote.
func joinsDigits(text []byte, i int) bool {
	isDigit := func(b byte) bool { return '0' <= b && b <= '9' }
	return i+1 < len(text) && isDigit(text[i-1]) && isDigit(text[i+1]) && bytes.IndexByte([]byte(".,:-/"), text[i]) >= 0
}

// runeClass says how a character combines with its neighbours into words.
type runeClass int

const (
	standalone runeClass = iota // a word by itself
	letter
	blank
	lineBreak
	combining // a mark that belongs to the character before it
)

// unspacedScripts do not mark where words end, so each character counts as one.
var unspacedScripts = []*unicode.RangeTable{
	unicode.Han, unicode.Hiragana, unicode.Katakana,
	unicode.Thai, unicode.Lao, unicode.Khmer, unicode.Myanmar,
}

func classify(text []byte) (class runeClass, size int) {
	r, size := utf8.DecodeRune(text)
	switch {
	case r == '\n' || r == '\r':
		return lineBreak, size
	case r == ' ' || r == '\t':
		return blank, size
	case r >= utf8.RuneSelf && unicode.IsMark(r):
		return combining, size
	case r >= utf8.RuneSelf && unicode.In(r, unspacedScripts...):
		return standalone, size
	// A byte that is not UTF-8 is most likely a letter of an older encoding.
	case r == '_' || r == utf8.RuneError || unicode.IsLetter(r) || unicode.IsNumber(r):
		return letter, size
	}
	return standalone, size
}
