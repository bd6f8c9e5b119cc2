package kv

import (
	"sort"
	"sync/atomic"

	"fvc/internal/codec"
)

// sectionLength is the number of blocks in a section, about half a megabyte.
// It keeps both the root and an index cheap to read.
const sectionLength = 128

// blockRef is an index's record of one block.
type blockRef struct {
	// floor is above every earlier key and not above any in the block.
	floor string
	at    extent
	// alone marks a block that holds one large entry, whose key is floor.
	// Looking for any other key never reads it.
	alone  bool
	cached cacheSlot
}

// section is the root's record of a run of blocks.
type section struct {
	floor    string
	indexAt  extent
	filterAt extent // empty if there is no filter
	// These stay in memory once read: they take about 2% of a table's size.
	index  atomic.Pointer[[]blockRef]
	filter atomic.Pointer[filter]
}

func (b *blockRef) encode(w *codec.Writer) {
	w.String(b.floor)
	b.at.encode(w)
	w.Bool(b.alone)
}

func (s *section) encode(w *codec.Writer) {
	w.String(s.floor)
	s.indexAt.encode(w)
	s.filterAt.encode(w)
}

func parseIndex(data []byte) ([]blockRef, error) {
	r, text := codec.NewReader(data), string(data)
	refs := make([]blockRef, 0, sectionLength)
	for r.Len() > 0 {
		refs = append(refs, blockRef{floor: readFloor(r, text), at: decodeExtent(r), alone: r.Bool()})
	}
	return refs, r.Finish()
}

func parseRoot(data []byte) ([]section, error) {
	r, text := codec.NewReader(data), string(data)
	var sections []section
	for r.Len() > 0 {
		sections = append(sections, section{floor: readFloor(r, text), indexAt: decodeExtent(r), filterAt: decodeExtent(r)})
	}
	return sections, r.Finish()
}

// readFloor reads a string as a slice of text, which is r's whole input, to
// save an allocation for each.
func readFloor(r *codec.Reader, text string) string {
	length := len(r.Bytes())
	end := len(text) - r.Len()
	return text[end-length : end]
}

// findSection returns the position of the section where key belongs, or -1 if
// key comes before them all.
func findSection(sections []section, key string) int {
	return sort.Search(len(sections), func(i int) bool { return sections[i].floor > key }) - 1
}

// findBlock is findSection for blocks.
func findBlock(refs []blockRef, key string) int {
	return sort.Search(len(refs), func(i int) bool { return refs[i].floor > key }) - 1
}
