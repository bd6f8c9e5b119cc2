package kv

// Layer is a set of uncommitted changes in memory, on top of a snapshot or of another layer. Get
// and Scan are safe for concurrent use as long as nobody writes to the layer or to one below it.
//
// Values are not copied. Never modify one that was passed to Put, or returned by Get or Scan.
type Layer struct {
	base    *Snapshot
	parent  *Layer // nil for a bottom layer
	changes map[string]*change
	order   changeOrder
}

// Layer returns an empty layer on top of s.
func (s *Snapshot) Layer() *Layer { return &Layer{base: s} }

// Layer returns an empty layer on top of l, which must not change while the
// new one is in use. To discard its changes, just drop it.
func (l *Layer) Layer() *Layer { return &Layer{base: l.base, parent: l} }

// Get returns the value of key, and whether there is one.
func (l *Layer) Get(key string) (value []byte, ok bool, err error) {
	for layer := l; layer != nil; layer = layer.parent {
		if c := layer.changes[key]; c != nil {
			return c.value, c.value != nil, nil
		}
	}
	value, err = l.base.get(key)
	return value, value != nil, err
}

// Put sets the value of key. A nil value is an empty one.
func (l *Layer) Put(key string, value []byte) {
	if value == nil {
		value = []byte{}
	}
	l.set(key, value[:len(value):len(value)])
}

// Delete removes key, if it is there.
func (l *Layer) Delete(key string) { l.set(key, nil) }

func (l *Layer) set(key string, value []byte) {
	if c := l.changes[key]; c != nil {
		c.value = value
		return
	}
	l.insert(&change{key, value})
}

func (l *Layer) insert(c *change) {
	if l.changes == nil {
		l.changes = map[string]*change{}
	}
	l.changes[c.key] = c
	l.order.add(c)
}

// Scan calls visit for each key that starts with prefix, in byte order, until
// visit returns false. Visit may write to l; whether the scan sees a write to
// a key still ahead of it is not defined.
func (l *Layer) Scan(prefix string, visit func(key string, value []byte) bool) error {
	var cursors []cursor
	for layer := l; layer != nil; layer = layer.parent {
		cursors = layer.order.appendCursors(cursors, prefix)
	}
	for _, t := range l.base.tables {
		cursors = append(cursors, &tableCursor{table: t, prefix: prefix, cache: l.base.cache})
	}
	return merge(cursors, func(key, value []byte) bool {
		return value == nil || visit(string(key), value)
	})
}

// Merge moves l's changes into the layer below it, and leaves l empty. A
// bottom layer has none below, and stays as it is.
func (l *Layer) Merge() {
	if l.parent == nil {
		return
	}
	// Move the smaller set of changes into the larger, swapping the two first if need be.
	below, swapped := l.parent, len(l.changes) > len(l.parent.changes)
	if swapped {
		l.changes, below.changes = below.changes, l.changes
		below.order.unsorted, below.order.runs = l.order.unsorted, l.order.runs
	}
	for key, c := range l.changes {
		if there := below.changes[key]; there == nil {
			below.insert(c)
		} else if !swapped {
			there.value = c.value
		}
	}
	l.changes, l.order = nil, changeOrder{}
}
