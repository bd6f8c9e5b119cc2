package remote

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"sync"

	"fvc/objects"
)

// objectName identifies an object by its class and id.
type objectName struct {
	class objects.Class
	id    objects.ID
}

// extent is the position of an object's bytes in the spool.
type extent struct {
	offset int64
	size   int
}

// spool is an append-only file of received frames, with an index of the shapes, texts and chunks in
// it. It is neither compressed nor synced to disk. Damage does no harm, because what is read back
// after an interruption goes through the same checks as what a peer sends.
type spool struct {
	open  func() (Spool, error)
	file  Spool // nil until needed
	out   *bufio.Writer
	end   int64
	index map[objectName]extent

	// Objects are small and are mostly read in file order, so reads go through a buffer. The mutex
	// guards it.
	reading  sync.Mutex
	window   []byte
	windowAt int64
}

// spoolWindow is the size of the read buffer.
const spoolWindow = 32 << 10

// ensureOpen opens the file, unless it is open already.
func (s *spool) ensureOpen() (err error) {
	if s.file == nil {
		s.file, err = s.open()
	}
	return err
}

// indexFrame records a frame that starts at s.end, and moves s.end past it.
func (s *spool) indexFrame(name objectName, size int) {
	if name.class != objects.ClassOperation {
		s.index[name] = extent{s.end + frameHeaderSize, size}
	}
	s.end += frameHeaderSize + int64(size)
}

func (s *spool) add(name objectName, data []byte) error {
	if s.out == nil {
		if err := s.ensureOpen(); err != nil {
			return err
		}
		s.out = bufio.NewWriterSize(io.NewOffsetWriter(s.file, s.end), 64<<10)
	}
	s.indexFrame(name, len(data))
	return writeFrame(s.out, frameKind(name.class), data)
}

func (s *spool) flush() error {
	if s.out == nil {
		return nil
	}
	return s.out.Flush()
}

func (s *spool) has(name objectName) bool {
	_, ok := s.index[name]
	return ok
}

// get reads an object that is in the index, and checks its hash. The spool must have been flushed.
func (s *spool) get(name objectName) ([]byte, error) {
	data, err := s.read(s.index[name])
	if err != nil {
		return nil, fmt.Errorf("reading back a received %s: %w", name.class, err)
	}
	if name.class.ID(data) != name.id {
		return nil, fmt.Errorf("the received %s %s changed on disk", name.class, name.id.Short())
	}
	return data, nil
}

func (s *spool) read(at extent) ([]byte, error) {
	if at.size > spoolWindow {
		data := make([]byte, at.size)
		if n, err := s.file.ReadAt(data, at.offset); n < at.size {
			return nil, err
		}
		return data, nil
	}
	s.reading.Lock()
	defer s.reading.Unlock()
	if at.offset < s.windowAt || at.offset+int64(at.size) > s.windowAt+int64(len(s.window)) {
		buffer := slices.Grow(s.window[:0], spoolWindow)[:min(spoolWindow, s.end-at.offset)]
		n, err := s.file.ReadAt(buffer, at.offset)
		s.window, s.windowAt = buffer[:n], at.offset
		if n < at.size {
			return nil, err
		}
	}
	return slices.Clone(s.window[at.offset-s.windowAt:][:at.size]), nil
}

// empty forgets all that was received.
func (s *spool) empty() error {
	s.out, s.end, s.window = nil, 0, nil
	clear(s.index)
	if s.file == nil {
		return nil
	}
	return s.file.Truncate(0)
}

func (s *spool) close() error {
	if s.file == nil {
		return nil
	}
	return s.file.Close()
}
