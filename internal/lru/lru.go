// Package lru is a cache bounded by the size of its values. It exists because
// the common libraries bound only their number.
package lru

import (
	"container/list"
	"sync"
)

// Cache drops its least recently used values. It is safe for concurrent use.
type Cache[K comparable, V any] struct {
	mu       sync.Mutex
	capacity int
	used     int
	entries  map[K]*list.Element
	recent   list.List
}

type entry[K comparable, V any] struct {
	key   K
	value V
	size  int
}

// New returns a cache whose values' sizes add up to capacity at most. The
// latest value is kept however large it is.
func New[K comparable, V any](capacity int) *Cache[K, V] {
	return &Cache[K, V]{capacity: capacity, entries: map[K]*list.Element{}}
}

// Get returns the value under key.
func (c *Cache[K, V]) Get(key K) (value V, ok bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	element, ok := c.entries[key]
	if !ok {
		return value, false
	}
	c.recent.MoveToFront(element)
	return element.Value.(*entry[K, V]).value, true
}

// Put keeps value, which takes size, under key.
func (c *Cache[K, V]) Put(key K, value V, size int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if element, ok := c.entries[key]; ok {
		c.drop(element)
	}
	c.entries[key] = c.recent.PushFront(&entry[K, V]{key, value, size})
	for c.used += size; c.used > c.capacity && c.recent.Len() > 1; {
		c.drop(c.recent.Back())
	}
}

// Widen adds to the capacity, up to most.
func (c *Cache[K, V]) Widen(by, most int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.capacity = min(c.capacity+by, most)
}

// Clear drops every value.
func (c *Cache[K, V]) Clear() {
	c.mu.Lock()
	defer c.mu.Unlock()
	clear(c.entries)
	c.recent.Init()
	c.used = 0
}

func (c *Cache[K, V]) drop(element *list.Element) {
	e := c.recent.Remove(element).(*entry[K, V])
	delete(c.entries, e.key)
	c.used -= e.size
}
