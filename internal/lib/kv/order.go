package kv

import (
	"cmp"
	"encoding/binary"
	"slices"
	"sort"
	"strings"
	"sync"
)

// change is a layer's entry for one key.
type change struct {
	key   string
	value []byte
}

// changeOrder sorts a layer's changes on demand. It keeps them in a few sorted
// runs, so that writes between scans do not make each scan sort everything.
type changeOrder struct {
	mu       sync.Mutex // Scans may run at once, and the first one sorts.
	unsorted []*change
	runs     [][]*change // each sorted, immutable, and under half the size of the one before
}

func (o *changeOrder) add(c *change) { o.unsorted = append(o.unsorted, c) }

// appendCursors sorts any new changes, and appends a cursor for each run that has keys with the
// prefix.
func (o *changeOrder) appendCursors(cursors []cursor, prefix string) []cursor {
	o.mu.Lock()
	defer o.mu.Unlock()
	if run := o.unsorted; len(run) > 0 {
		sortChanges(run)
		for n := len(o.runs); n > 0 && len(o.runs[n-1]) <= 2*len(run); n-- {
			run, o.runs = mergeRuns(o.runs[n-1], run), o.runs[:n-1]
		}
		o.runs, o.unsorted = append(o.runs, run), nil
	}
	for _, run := range o.runs {
		run = run[sort.Search(len(run), func(i int) bool { return run[i].key >= prefix }):]
		if len(run) > 0 && strings.HasPrefix(run[0].key, prefix) {
			cursors = append(cursors, &runCursor{run: run, prefix: prefix})
		}
	}
	return cursors
}

func mergeRuns(a, b []*change) []*change {
	merged := make([]*change, 0, len(a)+len(b))
	for len(a) > 0 && len(b) > 0 {
		if b[0].key < a[0].key {
			a, b = b, a
		}
		merged, a = append(merged, a[0]), a[1:]
	}
	return append(append(merged, a...), b...)
}

// sortItem is a change with a copy of eight bytes of its key, as a number. Sorting by that number
// does not follow a pointer for each comparison, which makes a large sort much faster.
type sortItem struct {
	digits uint64
	*change
}

func sortChanges(changes []*change) {
	items := make([]sortItem, len(changes))
	for i, c := range changes {
		items[i].change = c
	}
	sortFrom(items, 0)
	for i, item := range items {
		changes[i] = item.change
	}
}

// sortFrom sorts items whose keys agree in their first depth bytes. It sorts by the next eight
// bytes, and then recursively sorts the items that tie.
func sortFrom(items []sortItem, depth int) {
	const fewItems, maxDepth = 4, 128 // Past either limit, comparing whole keys is as fast.
	if len(items) <= fewItems || depth >= maxDepth {
		slices.SortFunc(items, func(a, b sortItem) int { return strings.Compare(a.key, b.key) })
		return
	}
	for i, item := range items {
		var digits [8]byte
		copy(digits[:], item.key[min(depth, len(item.key)):])
		items[i].digits = binary.BigEndian.Uint64(digits[:])
	}
	slices.SortFunc(items, func(a, b sortItem) int { return cmp.Compare(a.digits, b.digits) })
	for len(items) > 0 {
		tied := 1
		for tied < len(items) && items[tied].digits == items[0].digits {
			tied++
		}
		if tied > 1 {
			sortFrom(items[:tied], depth+8)
		}
		items = items[tied:]
	}
}

// runCursor yields the leading changes of a run whose keys start with prefix.
type runCursor struct {
	run    []*change
	prefix string
	key    []byte
}

func (c *runCursor) next() (key, value []byte, ok bool, err error) {
	if len(c.run) == 0 || !strings.HasPrefix(c.run[0].key, c.prefix) {
		return nil, nil, false, nil
	}
	first := c.run[0]
	c.run, c.key = c.run[1:], append(c.key[:0], first.key...)
	return c.key, first.value, true, nil
}
