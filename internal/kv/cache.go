package kv

import (
	"sync"
	"sync/atomic"
)

// cacheCapacity bounds the blocks that a snapshot and its successors keep in
// memory, in bytes. It holds all of a store of ordinary size.
const cacheCapacity = 32 << 20

type cachedBlock struct {
	block
	used atomic.Bool
}

// cacheSlot is where an index keeps a block, so that a hit takes no lock.
type cacheSlot struct{ atomic.Pointer[cachedBlock] }

func (s *cacheSlot) get() (block, bool) {
	cached := s.Load()
	if cached == nil {
		return block{}, false
	}
	if !cached.used.Load() {
		cached.used.Store(true)
	}
	return cached.block, true
}

// blockCache empties slots oldest first, giving a second chance to those that
// were used again, so that one long scan does not push out the hot blocks.
type blockCache struct {
	capacity int

	mu    sync.Mutex
	size  int
	queue []*cacheSlot
}

func (c *blockCache) put(slot *cacheSlot, b block) {
	if cap(b.entries) > c.capacity/4 {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if !slot.CompareAndSwap(nil, &cachedBlock{block: b}) {
		return
	}
	c.size += cap(b.entries)
	c.queue = append(c.queue, slot)
	for chances := len(c.queue); c.size > c.capacity; chances-- {
		oldest := c.queue[0]
		c.queue = c.queue[1:]
		if chances > 0 && oldest.Load().used.Swap(false) {
			c.queue = append(c.queue, oldest)
		} else {
			c.size -= cap(oldest.Swap(nil).entries)
		}
	}
}
