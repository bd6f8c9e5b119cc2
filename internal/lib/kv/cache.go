package kv

import (
	"sync"
	"sync/atomic"
)

// cacheCapacity bounds the blocks that a snapshot and those refreshed from it keep in memory, in
// bytes. A store of ordinary size fits whole.
const cacheCapacity = 32 << 20

// cachedBlock is a block in memory. Used is set when it is read again.
type cachedBlock struct {
	block
	used atomic.Bool
}

// cacheSlot holds a cached block, or nil. Each block's index record has its own slot, so a cache
// hit needs no lock.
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

// blockCache bounds the size of all filled slots, with the second-chance algorithm. It evicts the
// oldest block, unless that has been used again, in which case it goes to the back of the queue. So
// one long scan does not push out the blocks that are read often.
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
