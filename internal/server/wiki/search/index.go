// Package search is a compact full-text index for any script. It keeps the
// hashes of words, and no text but the names of pages.
package search

import (
	"encoding/binary"
	"hash/maphash"
	"path"
	"strings"
	"sync"
)

var seed = sync.OnceValue(maphash.MakeSeed)

func hash(term string) uint64 { return maphash.String(seed(), term) }

// tagHash starts with a byte that no term has.
func tagHash(tag string) uint64 { return hash("\x00" + tag) }

// How many mentions in the text a word of the name or the title is worth.
const (
	nameWeight  = 8
	titleWeight = 4
)

// Document is a page that is ready to be indexed.
type Document struct {
	name   string
	length int
	counts map[uint64]uint32
}

// Analyse does the slow part of indexing, and needs no index. Tags are exact
// strings by which Tagged finds the page.
func Analyse(name, text string, tags []string) *Document {
	d := &Document{name: name, counts: make(map[uint64]uint32, min(len(text)/8, 1024))}
	count := func(text string, weight uint32) {
		eachTerm(normalise(text), func(term string, _, _ int) {
			d.counts[hash(term)] += weight
			d.length++
		})
	}
	count(text, 1)
	count(path.Dir(name), 1)
	count(path.Base(name), nameWeight)
	if title, _, _ := strings.Cut(text, "\n"); strings.HasPrefix(title, "# ") {
		count(title, titleWeight)
	}
	for _, tag := range tags {
		d.counts[tagHash(tag)] = 1
	}
	return d
}

// postings lists the pages with a term: for each, in varints, the step from the
// number of the one before, and its count.
type postings struct {
	data []byte
	last uint32
}

func (p *postings) add(number, count uint32) {
	p.data = binary.AppendUvarint(binary.AppendUvarint(p.data, uint64(number-p.last)), uint64(count))
	p.last = number
}

func (p postings) each(visit func(number, count uint32)) {
	for number, data := uint32(0), p.data; len(data) > 0; {
		step, n := binary.Uvarint(data)
		count, m := binary.Uvarint(data[n:])
		number, data = number+uint32(step), data[n+m:]
		visit(number, uint32(count))
	}
}

type page[K comparable] struct {
	key    K
	name   string // "" once it is removed
	base   string // the last part of name, folded
	length int
}

// Index holds pages under keys. Its reading methods are safe for concurrent use
// while neither Put nor Remove runs.
type Index[K comparable] struct {
	pages   []page[K]
	numbers map[K]uint32
	terms   map[uint64]postings
	length  int // of all pages together
}

// NewIndex returns an empty index.
func NewIndex[K comparable]() *Index[K] {
	return &Index[K]{numbers: map[K]uint32{}, terms: map[uint64]postings{}}
}

// Len returns the number of pages.
func (x *Index[K]) Len() int { return len(x.numbers) }

// Put adds a page, or replaces the one under its key.
func (x *Index[K]) Put(key K, d *Document) {
	x.Remove(key)
	number := uint32(len(x.pages))
	x.pages = append(x.pages, page[K]{key, d.name, fold(normalise(path.Base(d.name))), d.length})
	x.numbers[key], x.length = number, x.length+d.length
	for term, count := range d.counts {
		p := x.terms[term]
		p.add(number, count)
		x.terms[term] = p
	}
}

// Remove takes a page out, if it is there.
func (x *Index[K]) Remove(key K) {
	number, ok := x.numbers[key]
	if !ok {
		return
	}
	delete(x.numbers, key)
	x.length -= x.pages[number].length
	x.pages[number] = (page[K]{})
	if len(x.pages) > 2*len(x.numbers) {
		x.compact()
	}
}

// compact drops what removed pages have left behind.
func (x *Index[K]) compact() {
	old, renumbered := x.pages, make([]uint32, len(x.pages))
	x.pages = make([]page[K], 0, len(x.numbers))
	for number, p := range old {
		if p.name != "" {
			renumbered[number], x.numbers[p.key] = uint32(len(x.pages)), uint32(len(x.pages))
			x.pages = append(x.pages, p)
		}
	}
	for term, before := range x.terms {
		var after postings
		before.each(func(number, count uint32) {
			if old[number].name != "" {
				after.add(renumbered[number], count)
			}
		})
		x.terms[term] = after
		if len(after.data) == 0 {
			delete(x.terms, term)
		}
	}
}

// Tagged returns the names of the pages that have a tag.
func (x *Index[K]) Tagged(tag string) (names []string) {
	x.terms[tagHash(tag)].each(func(number, _ uint32) {
		if name := x.pages[number].name; name != "" {
			names = append(names, name)
		}
	})
	return names
}
