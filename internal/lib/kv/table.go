package kv

import (
	"errors"
	"fmt"
	"io"
	"os"
	"sync/atomic"
)

// tableFile is what a table reads from. Tests supply one in memory.
type tableFile interface {
	io.ReaderAt
	io.Closer
}

// table is an open table file. Snapshots share it, and the last to release it closes it.
type table struct {
	tableInfo
	path     string
	file     tableFile
	refCount atomic.Int32
	sections atomic.Pointer[[]section]
}

func openTable(dir string, info tableInfo) (*table, error) {
	path := info.id.path(dir)
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	stat, err := file.Stat()
	if err == nil && stat.Size() != info.fileSize() {
		err = damaged(path, fmt.Errorf("%d bytes long, not %d", stat.Size(), info.fileSize()))
	}
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	t := &table{tableInfo: info, path: path, file: file}
	return t.retain(), nil
}

func (t *table) retain() *table {
	t.refCount.Add(1)
	return t
}

func (t *table) release() error {
	if t.refCount.Add(-1) > 0 {
		return nil
	}
	return t.file.Close()
}

// readFrame reads, checks and parses one frame of t.
func readFrame[T any](t *table, at extent, parse func([]byte) (T, error)) (T, error) {
	var none T
	if at.size > t.fileSize()-at.offset || at.size-frameTrailer > t.largestPayload {
		return none, damaged(t.path, errors.New("a frame is out of range"))
	}
	frame := make([]byte, at.size)
	if _, err := t.file.ReadAt(frame, at.offset); errors.Is(err, io.EOF) {
		return none, damaged(t.path, errors.New("cut short"))
	} else if err != nil {
		return none, fmt.Errorf("reading the cache: %w", err)
	}
	payload, err := decodeFrame(frame, frameSeed(t.id, at.offset), t.largestPayload)
	if err == nil {
		var parsed T
		parsed, err = parse(payload)
		if err == nil {
			return parsed, nil
		}
	}
	return none, damaged(t.path, fmt.Errorf("at byte %d: %w", at.offset, err))
}

// loadFrame is like readFrame, but caches the result in slot. Concurrent callers all get the result
// that was stored first.
func loadFrame[T any](t *table, slot *atomic.Pointer[T], at extent, parse func([]byte) (T, error)) (T, error) {
	if loaded := slot.Load(); loaded != nil {
		return *loaded, nil
	}
	parsed, err := readFrame(t, at, parse)
	if err != nil {
		return parsed, err
	}
	slot.CompareAndSwap(nil, &parsed)
	return *slot.Load(), nil
}

func (t *table) loadRoot() ([]section, error) {
	return loadFrame(t, &t.sections, t.root, parseRoot)
}

func (t *table) loadIndex(s *section) ([]blockRef, error) {
	return loadFrame(t, &s.index, s.indexAt, parseIndex)
}

func (t *table) loadFilter(s *section) (filter, error) {
	if s.filterAt.size == 0 {
		return nil, nil
	}
	return loadFrame(t, &s.filter, s.filterAt, func(data []byte) (filter, error) { return data, nil })
}

// loadBlock returns a block, and keeps it in cache unless that is nil.
func (t *table) loadBlock(ref *blockRef, cache *blockCache) (block, error) {
	if b, ok := ref.cached.get(); ok {
		return b, nil
	}
	b, err := readFrame(t, ref.at, parseBlock)
	if err == nil && cache != nil {
		cache.put(&ref.cached, b)
	}
	return b, err
}

// get finds the entry for key, whose hashKey is hash. It may be a deletion.
func (t *table) get(key string, hash uint64, cache *blockCache) (value []byte, found bool, err error) {
	sections, err := t.loadRoot()
	i := findSection(sections, key)
	if err != nil || i < 0 {
		return nil, false, err
	}
	if f, err := t.loadFilter(&sections[i]); err != nil || !f.mayHold(hash) {
		return nil, false, err
	}
	refs, err := t.loadIndex(&sections[i])
	i = findBlock(refs, key)
	if err != nil || i < 0 || refs[i].single && refs[i].lowerBound != key {
		return nil, false, err
	}
	b, err := t.loadBlock(&refs[i], cache)
	if err != nil {
		return nil, false, err
	}
	if value, found, err = b.get(key); err != nil {
		return nil, false, damaged(t.path, err)
	}
	return value, found, nil
}

// check reads and verifies every frame of the file, and ignores what is cached.
func (t *table) check() error {
	unread := &table{tableInfo: t.tableInfo, path: t.path, file: t.file}
	sections, err := unread.loadRoot()
	if err != nil {
		return err
	}
	for i := range sections {
		if _, err := unread.loadFilter(&sections[i]); err != nil {
			return err
		}
	}
	return merge([]cursor{&tableCursor{table: unread}}, func(_, _ []byte) bool { return true })
}
