package search

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"unicode/utf8"
)

// Hit is a page that matches.
type Hit[K comparable] struct {
	Key   K
	Name  string
	exact bool // its name is the query
	score float64
}

// The usual constants of BM25, and what part of a name adds to its score.
const (
	saturation   = 1.2
	lengthWeight = 0.75
	inNameBonus  = 1.0
)

// Search returns the pages that have every word of a query, or that have the
// query in their name. Those named just so come first, and the rest by BM25.
func (x *Index[K]) Search(query string) (hits []Hit[K]) {
	whole := fold(normalise(strings.Join(strings.Fields(query), " ")))
	if whole == "" {
		return nil
	}
	terms := queryTerms(query)
	scores, matched := make([]float64, len(x.pages)), make([]int, len(x.pages))
	pages := float64(len(x.numbers))
	average := max(1, float64(x.length)/max(1, pages))
	for term := range terms {
		list, having := x.terms[hash(term)], 0.0
		list.each(func(number, _ uint32) {
			if x.pages[number].name != "" {
				having++
			}
		})
		rarity := math.Log(1 + (pages-having+0.5)/(having+0.5))
		list.each(func(number, count uint32) {
			damping := saturation * (1 - lengthWeight + lengthWeight*float64(x.pages[number].length)/average)
			scores[number] += rarity * float64(count) * (saturation + 1) / (float64(count) + damping)
			matched[number]++
		})
	}
	for number, p := range x.pages {
		inName := strings.Contains(p.base, whole)
		if p.name == "" || !inName && (len(terms) == 0 || matched[number] < len(terms)) {
			continue
		}
		// Rounded, so that the order in which terms were added cannot break a tie.
		hit := Hit[K]{Key: p.key, Name: p.name, exact: p.base == whole, score: math.Round(scores[number]*1e6) / 1e6}
		if inName {
			hit.score += inNameBonus
		}
		hits = append(hits, hit)
	}
	slices.SortFunc(hits, compareHits)
	return hits
}

func compareHits[K comparable](a, b Hit[K]) int {
	switch {
	case a.exact && !b.exact:
		return -1
	case b.exact && !a.exact:
		return 1
	case !a.exact && a.score != b.score:
		return cmp.Compare(b.score, a.score)
	}
	return cmp.Or(len(a.Name)-len(b.Name), strings.Compare(a.Name, b.Name))
}

// Piece is a stretch of a snippet.
type Piece struct {
	Text  string
	Match bool
}

// The bytes of a snippet, and how many of them come before its first match.
const (
	snippetSize = 240
	snippetLead = 50
)

// Snippet returns the part of a Markdown text that has the most words of a query.
func Snippet(text, query string) (pieces []Piece) {
	type match struct {
		term       string
		start, end int
	}
	text, terms := prose(normalise(text)), queryTerms(query)
	var matches []match
	eachTerm(text, func(term string, start, end int) {
		if terms[term] {
			matches = append(matches, match{term, start, end})
		}
	})
	from, most := 0, 0
	for i, first := range matches {
		near, end := map[string]bool{}, 0
		for j := i; j < len(matches) && matches[j].end <= first.start+snippetSize-snippetLead; j++ {
			if !near[matches[j].term] {
				near[matches[j].term], end = true, matches[j].end
			}
		}
		if len(near) > most {
			// A page's opening usually says what it is about.
			from, most = max(0, first.start-snippetLead), len(near)
			if end <= snippetSize {
				from = 0
			}
		}
		if most == len(terms) {
			break
		}
	}
	from = boundary(text, from)
	to := boundary(text, from+snippetSize)
	add := func(piece string, isMatch bool) {
		if last := len(pieces) - 1; last >= 0 && pieces[last].Match == isMatch {
			pieces[last].Text += piece
		} else if piece != "" {
			pieces = append(pieces, Piece{piece, isMatch})
		}
	}
	if from > 0 {
		add("…", false)
	}
	for _, m := range matches {
		if m.end > from && m.end <= to {
			add(text[from:max(from, m.start)], false)
			add(text[max(from, m.start):m.end], true)
			from = m.end
		}
	}
	add(text[from:to], false)
	if to < len(text) {
		add("…", false)
	}
	return pieces
}

// boundary moves an offset on to a nearby space, or else to the next character.
func boundary(text string, at int) int {
	const nearby = 16
	if at == 0 || at >= len(text) {
		return min(at, len(text))
	}
	if i := strings.IndexByte(text[at:min(len(text), at+nearby)], ' '); i >= 0 {
		return at + i
	}
	for at < len(text) && !utf8.RuneStart(text[at]) {
		at++
	}
	return at
}

// prose drops a page's title and the commonest marks, and joins its lines.
func prose(text string) string {
	if title, rest, _ := strings.Cut(text, "\n"); strings.HasPrefix(title, "# ") && strings.TrimSpace(rest) != "" {
		text = rest
	}
	var b strings.Builder
	for line := range strings.Lines(text) {
		b.WriteString(strings.TrimLeft(line, "#>-*| \t"))
	}
	text = b.String()
	for _, mark := range [...]string{"`", "**", "[[", "]]"} {
		text = strings.ReplaceAll(text, mark, "")
	}
	return strings.Join(strings.Fields(text), " ")
}
