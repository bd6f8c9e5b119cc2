package kv

import (
	"fmt"
	"io"

	"fvc/internal/lib/codec"
)

const (
	// maxEntrySize keeps the lengths in a block within an int on any platform.
	maxEntrySize = 1 << 30
	// writeSize is how much is buffered for one write to the file.
	writeSize = 256 << 10
)

// tableWriter writes entries, which must come in key order, to a table file. After the first error
// it writes nothing, and finish returns that error.
type tableWriter struct {
	out      io.Writer
	filtered bool
	info     tableInfo
	err      error

	frames  frameEncoder
	pending []byte // frames not yet written
	offset  int64  // of the next frame
	lastKey []byte

	block blockBuilder
	ref   blockRef // of the open block

	sectionLowerBound string
	blocks            int // in the open section
	index             codec.Writer
	hashes            []uint64

	root codec.Writer
}

func (w *tableWriter) add(key, value []byte) {
	size := len(key) + len(value)
	if size > maxEntrySize {
		w.err = fmt.Errorf("an entry of %d bytes is over the limit of %d", size, maxEntrySize)
		return
	}
	single := size > blockSize
	if single {
		w.closeBlock()
	}
	shared := commonPrefix(w.lastKey, key)
	if w.block.count == 0 {
		lowerBound := key
		if !single && w.info.entries > 0 {
			lowerBound = key[:shared+1]
		}
		w.ref.lowerBound, w.ref.single = string(lowerBound), single
	}
	w.block.add(key, value, shared)
	w.lastKey = append(w.lastKey[:shared], key[shared:]...)
	if w.filtered {
		w.hashes = append(w.hashes, hashKey(key))
	}
	w.info.count(len(key), value)
	if len(w.block.entries) >= blockSize {
		w.closeBlock()
	}
}

func (w *tableWriter) closeBlock() {
	if w.block.count == 0 {
		return
	}
	if w.blocks == 0 {
		w.sectionLowerBound = w.ref.lowerBound
	}
	w.ref.at = w.writeFrame(w.block.finish())
	w.ref.encode(&w.index)
	w.blocks++
	if w.blocks == sectionLength {
		w.closeSection()
	}
}

func (w *tableWriter) closeSection() {
	if w.blocks == 0 {
		return
	}
	s := section{lowerBound: w.sectionLowerBound, indexAt: w.writeFrame(w.index)}
	if w.filtered {
		s.filterAt = w.writeFrame(newFilter(w.hashes))
	}
	s.encode(&w.root)
	w.blocks, w.index, w.hashes = 0, w.index[:0], w.hashes[:0]
}

func (w *tableWriter) writeFrame(payload []byte) extent {
	start := len(w.pending)
	w.pending = w.frames.append(w.pending, payload, frameSeed(w.info.id, w.offset))
	at := extent{w.offset, int64(len(w.pending) - start)}
	w.offset += at.size
	w.info.largestPayload = max(w.info.largestPayload, int64(len(payload)))
	if len(w.pending) >= writeSize {
		w.flush()
	}
	return at
}

func (w *tableWriter) flush() {
	if w.err == nil && len(w.pending) > 0 {
		_, w.err = w.out.Write(w.pending)
	}
	w.pending = w.pending[:0]
}

func (w *tableWriter) finish() (tableInfo, error) {
	w.closeBlock()
	w.closeSection()
	w.info.root = w.writeFrame(w.root)
	w.flush()
	return w.info, w.err
}
