package search

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// unspaced reports whether r is of a script that puts no spaces between words,
// or that glues endings to them as Korean does.
func unspaced(r rune) bool {
	const firstThai, longVowel = 0x0e00, 'ー'
	return r >= firstThai && (r == longVowel || unicode.In(r,
		unicode.Han, unicode.Hangul, unicode.Hiragana, unicode.Katakana, unicode.Thai, unicode.Lao, unicode.Khmer,
		unicode.Myanmar, unicode.Tibetan))
}

func inWord(r rune) bool {
	if r < utf8.RuneSelf {
		return 'a' <= r|0x20 && r|0x20 <= 'z' || '0' <= r && r <= '9'
	}
	return unicode.IsLetter(r) || unicode.IsMark(r) || unicode.IsNumber(r)
}

// eachRun visits the words of text, and its runs of unspaced script.
func eachRun(text string, visit func(start, end int, unspaced bool)) {
	start, wasUnspaced := -1, false
	for i, r := range text {
		in := inWord(r)
		isUnspaced := in && unspaced(r)
		if start >= 0 && (!in || isUnspaced != wasUnspaced) {
			visit(start, i, wasUnspaced)
			start = -1
		}
		if in && start < 0 {
			start, wasUnspaced = i, isUnspaced
		}
	}
	if start >= 0 {
		visit(start, len(text), wasUnspaced)
	}
}

// eachTerm visits what is indexed of a normalised text: its words, and every
// character and pair of characters in an unspaced run. So it needs no dictionary.
func eachTerm(text string, visit func(term string, start, end int)) {
	eachRun(text, func(start, end int, unspaced bool) {
		if !unspaced {
			visit(fold(text[start:end]), start, end)
			return
		}
		for previous, at := -1, start; at < end; {
			_, size := utf8.DecodeRuneInString(text[at:])
			if previous >= 0 {
				visit(text[previous:at+size], previous, at+size)
			}
			visit(text[at:at+size], at, at+size)
			previous, at = at, at+size
		}
	})
}

// queryTerms returns the distinct terms that a page must have to match.
func queryTerms(query string) map[string]bool {
	terms := map[string]bool{}
	query = normalise(query)
	eachRun(query, func(start, end int, unspaced bool) {
		run := query[start:end]
		byPairs := unspaced && utf8.RuneCountInString(run) > 1
		eachTerm(run, func(term string, _, _ int) {
			if !byPairs || utf8.RuneCountInString(term) == 2 {
				terms[term] = true
			}
		})
	})
	return terms
}

func normalise(text string) string { return norm.NFKC.String(text) }

// fold drops case, and the accents and vowel points that people do not type.
func fold(word string) string {
	word = strings.ToLower(word)
	if len(word) == utf8.RuneCountInString(word) {
		return word
	}
	return strings.ReplaceAll(strings.Map(func(r rune) rune {
		const firstIndic = 0x0900 // From here on, combining marks distinguish words as letters do.
		switch {
		case r < firstIndic && unicode.Is(unicode.Mn, r):
			return -1
		case r == 'ς':
			return 'σ'
		case r == 'ı':
			return 'i'
		}
		return r
	}, norm.NFD.String(word)), "ß", "ss")
}
