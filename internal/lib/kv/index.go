package kv

import (
	"sort"
	"sync/atomic"

	"fvc/internal/lib/codec"
)

// sectionLength is the number of blocks in a section, about half a megabyte.
// It keeps both the root and an index cheap to read.
const sectionLength = 128

// blockRef is an index's record of one block.
type blockRef struct {
	// lowerBound sorts after every key of earlier blocks, and not after any key of this one.
	lowerBound string
	at         extent
	// single marks a block that holds only one large entry, whose key is lowerBound. A lookup of
	// any other key skips the block.
	single bool
	cached cacheSlot
}

// section is the root's record of a run of blocks.
type section struct {
	lowerBound string
	indexAt    extent
	filterAt   extent // empty if there is no filter
	// The index and the filter stay in memory once read. They take about 2% of a table's size.
	index  atomic.Pointer[[]blockRef]
	filter atomic.Pointer[filter]
}

func (b *blockRef) encode(w *codec.Writer) {
	w.String(b.lowerBound)
	b.at.encode(w)
	w.Bool(b.single)
}

func (s *section) encode(w *codec.Writer) {
	w.String(s.lowerBound)
	s.indexAt.encode(w)
	s.filterAt.encode(w)
}

func parseIndex(data []byte) ([]blockRef, error) {
	r, text := codec.NewReader(data), string(data)
	refs := make([]blockRef, 0, sectionLength)
	for r.Len() > 0 {
		refs = append(refs, blockRef{lowerBound: readLowerBound(r, text), at: decodeExtent(r), single: r.Bool()})
	}
	return refs, r.Finish()
}

func parseRoot(data []byte) ([]section, error) {
	r, text := codec.NewReader(data), string(data)
	var sections []section
	for r.Len() > 0 {
		sections = append(sections, section{
			lowerBound: readLowerBound(r, text), indexAt: decodeExtent(r), filterAt: decodeExtent(r),
		})
	}
	return sections, r.Finish()
}

// readLowerBound reads a string. Text is a copy of r's whole input, and the result is a substring
// of it, which saves an allocation for each string.
func readLowerBound(r *codec.Reader, text string) string {
	length := len(r.Bytes())
	end := len(text) - r.Len()
	return text[end-length : end]
}

// findSection returns the position of the section where key belongs, or -1 if
// key comes before them all.
func findSection(sections []section, key string) int {
	return sort.Search(len(sections), func(i int) bool { return sections[i].lowerBound > key }) - 1
}

// findBlock returns the position of the block where key belongs, or -1 if key comes before them
// all.
func findBlock(refs []blockRef, key string) int {
	return sort.Search(len(refs), func(i int) bool { return refs[i].lowerBound > key }) - 1
}
