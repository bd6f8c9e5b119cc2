// Package lru is a least-recently-used cache that is bounded by the total size of its values. It
// exists because the common libraries bound only their number.
package lru

import (
	"container/list"
	"sync"
)

// Cache maps keys to values, and evicts the least recently used when it is over its capacity. It is
// safe for concurrent use.
type Cache[K comparable, V any] struct {
	mu       sync.Mutex
	capacity int
	used     int
	entries  map[K]*list.Element
	recent   list.List // of *entry, most recently used first
}

// entry is one cached value.
type entry[K comparable, V any] struct {
	key   K
	value V
	size  int
}

// New returns a cache that keeps the total size of its values within capacity. The exception is
// that the latest value is always kept, however large it is.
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

// Put stores value under key. size is how much of the capacity it uses.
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

// Widen increases the capacity by the given amount, but not beyond limit. It never lowers it.
func (c *Cache[K, V]) Widen(by, limit int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.capacity = max(c.capacity, min(c.capacity+by, limit))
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
