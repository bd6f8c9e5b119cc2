package kv

import (
	"bytes"
	"slices"
	"strings"
)

// cursor iterates over entries in key order, deletions included.
type cursor interface {
	// next returns the next entry, if there is one. The key is valid only until the next call, but
	// the value stays valid.
	next() (key, value []byte, ok bool, err error)
}

// merge visits each key of the cursors once, in order. The value is that of the first cursor that
// has the key, so the cursors must be given newest first.
func merge(cursors []cursor, visit func(key, value []byte) bool) error {
	type head struct {
		cursor
		key, value []byte
		spent      bool // key and value are used up, and the cursor must advance
	}
	heads := make([]head, len(cursors))
	for i, c := range cursors {
		heads[i] = head{cursor: c, spent: true}
	}
	for {
		for i := 0; i < len(heads); {
			h := &heads[i]
			if h.spent {
				key, value, ok, err := h.next()
				if err != nil {
					return err
				}
				if !ok {
					heads = slices.Delete(heads, i, i+1)
					continue
				}
				h.key, h.value, h.spent = key, value, false
			}
			i++
		}
		if len(heads) == 0 {
			return nil
		}
		// There are few cursors, so a linear search is faster than a heap.
		least := &heads[0]
		for i := 1; i < len(heads); i++ {
			switch bytes.Compare(heads[i].key, least.key) {
			case -1:
				least = &heads[i]
			case 0:
				heads[i].spent = true // shadowed by a newer entry
			}
		}
		if !visit(least.key, least.value) {
			return nil
		}
		least.spent = true
	}
}

// tableCursor yields the entries of a table whose keys start with prefix.
type tableCursor struct {
	table  *table
	prefix string
	cache  *blockCache // if nil, blocks are not cached

	started  bool
	sections []section  // still to read
	refs     []blockRef // still to read in this section
	entries  []byte     // still to read in this block
	key      []byte
}

func (c *tableCursor) next() (key, value []byte, ok bool, err error) {
	for {
		for len(c.entries) == 0 {
			if ok, err := c.nextBlock(); !ok {
				return nil, nil, false, err
			}
		}
		var e storedEntry
		c.entries, ok = e.parse(c.entries)
		if !ok || e.shared > len(c.key) {
			return nil, nil, false, damaged(c.table.path, errBlock)
		}
		c.key = append(c.key[:e.shared], e.suffix...)
		start := c.key[:min(len(c.key), len(c.prefix))]
		if string(start) == c.prefix {
			return c.key, e.value, true, nil
		}
		if string(start) > c.prefix {
			return nil, nil, false, nil
		}
	}
}

func (c *tableCursor) nextBlock() (ok bool, err error) {
	for len(c.refs) == 0 {
		if ok, err := c.nextSection(); !ok {
			return false, err
		}
	}
	ref := &c.refs[0]
	c.refs = c.refs[1:]
	if c.beyond(ref.lowerBound) {
		return false, nil
	}
	if ref.single && ref.lowerBound < c.prefix {
		return true, nil
	}
	b, err := c.table.loadBlock(ref, c.cache)
	if err != nil {
		return false, err
	}
	c.entries = b.entries
	if ref.lowerBound < c.prefix {
		if c.entries, err = b.seek(c.prefix); err != nil {
			return false, damaged(c.table.path, err)
		}
	}
	return true, nil
}

func (c *tableCursor) nextSection() (ok bool, err error) {
	if !c.started {
		sections, err := c.table.loadRoot()
		if err != nil {
			return false, err
		}
		c.started, c.sections = true, sections[max(findSection(sections, c.prefix), 0):]
	}
	if len(c.sections) == 0 || c.beyond(c.sections[0].lowerBound) {
		return false, nil
	}
	refs, err := c.table.loadIndex(&c.sections[0])
	if err != nil {
		return false, err
	}
	c.sections, c.refs = c.sections[1:], refs[max(findBlock(refs, c.prefix), 0):]
	return true, nil
}

// beyond reports whether lowerBound sorts after every key with the prefix.
func (c *tableCursor) beyond(lowerBound string) bool {
	return lowerBound > c.prefix && !strings.HasPrefix(lowerBound, c.prefix)
}
