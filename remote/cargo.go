package remote

import (
	"errors"
	"slices"

	"fvc/objects"
)

// cargo is the operations that follow a greeting, and which chunks go with them.
type cargo struct {
	operations []objects.ID
	chunks     idSet // asked for by name
	allChunks  bool  // the receiver has none, or cannot ask
}

// cargoFor returns what a peer with the known operations lacks, and what it
// has asked for.
func (s *stance) cargoFor(known, wants []objects.ID) (cargo, error) {
	missing, err := s.Missing(known)
	if err != nil {
		return cargo{}, err
	}
	wanted, err := keep(wants, s.holds)
	if err != nil {
		return cargo{}, err
	}
	if len(wanted) > 0 {
		missing = distinct(len(missing)+len(wanted), missing, wanted)
	}
	peerIsEmpty := !slices.ContainsFunc(known, func(id objects.ID) bool { return id != s.repository })
	return cargo{operations: missing, allChunks: peerIsEmpty}, nil
}

// canSupply reports whether this node has an operation's text, and may send it.
func (s *stance) canSupply(id objects.ID) (bool, error) {
	op, err := operation(s, id)
	if errors.Is(err, objects.ErrNotFound) {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	return s.showsText(op)
}

func (s *stance) showsText(op *objects.Operation) (bool, error) {
	if op.Text.IsZero() {
		return false, nil
	}
	if hidden, err := s.Hidden(op.ID); hidden || err != nil {
		return false, err
	}
	return s.Has(objects.ClassText, op.Text)
}

func operation(content Content, id objects.ID) (*objects.Operation, error) {
	data, err := content.Get(objects.ClassOperation, id)
	if err != nil {
		return nil, err
	}
	return objects.DecodeOperation(data)
}

// sender writes one message.
type sender struct {
	*stance
	cargo
	out        *blockWriter
	sentChunks idSet
	progress   Progress
	report     func(Progress)
}

// send writes a whole message. If it fails, it has left no frame half written,
// unless the connection is to blame.
func (n *Node) send(out *blockWriter, from *stance, g *greeting, c cargo) error {
	g.count = len(c.operations)
	if err := writeFrame(out, frameGreeting, g.encode()); err != nil {
		return err
	}
	s := &sender{from, c, out, idSet{}, Progress{Sending: true, Total: g.count}, n.report}
	for _, id := range c.operations {
		s.progress.Done++
		data, err := s.sendObject(objects.ClassOperation, id)
		if errors.Is(err, objects.ErrNotFound) && g.flags&bringsPush == 0 {
			continue // A proposal can be evicted at any moment.
		}
		if err == nil {
			err = s.sendContent(data)
		}
		if err != nil {
			return err
		}
	}
	return out.end()
}

func (s *sender) sendObject(class objects.Class, id objects.ID) ([]byte, error) {
	data, err := s.Get(class, id)
	if err != nil {
		return nil, err
	}
	return data, s.write(class, data)
}

func (s *sender) write(class objects.Class, data []byte) error {
	s.progress.Bytes += int64(len(data))
	s.report(s.progress)
	return writeFrame(s.out, frameKind(class), data)
}

func (s *sender) sendContent(operation []byte) error {
	op, err := objects.DecodeOperation(operation)
	if err != nil {
		return nil //nolint:nilerr // Judging it is the receiver's job.
	}
	if !op.Shape.IsZero() {
		if _, err := s.sendObject(objects.ClassShape, op.Shape); err != nil {
			return err
		}
	}
	if shown, err := s.showsText(op); !shown || err != nil {
		return err
	}
	data, err := s.sendObject(objects.ClassText, op.Text)
	if err != nil {
		return err
	}
	text, err := objects.DecodeText(data)
	if err != nil {
		return nil //nolint:nilerr // A text that makes no sense has no chunks.
	}
	unasked := s.allChunks || text.ChunkBytes() <= inlineChunkBytes
	for _, chunk := range text.Chunks {
		if !unasked && !s.chunks[chunk.ID] || s.sentChunks[chunk.ID] {
			continue
		}
		data, err := s.Get(objects.ClassChunk, chunk.ID)
		// A chunk whose size is misstated would make the receiver refuse the
		// whole message, and not just its operation.
		if err == nil && int64(len(data)) == chunk.Size {
			s.sentChunks[chunk.ID] = true
			err = s.write(objects.ClassChunk, data)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
