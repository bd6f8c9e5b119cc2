package remote

import (
	"errors"
	"slices"

	"fvc/objects"
)

// payload lists the operations to send after a greeting, and says which of their chunks to send.
type payload struct {
	operations []objects.ID
	chunks     idSet // the chunks that the peer asked for
	allChunks  bool  // send all chunks: the peer has none, or cannot ask for them
}

// payloadFor returns the operations that a peer lacks, given some that it is known to have,
// followed by those of wants that this node holds. Before them come the commits whose texts they need.
func (s *signedView) payloadFor(known, wants []objects.ID) (payload, error) {
	missing, err := s.Missing(known)
	if err != nil {
		return payload{}, err
	}
	peerIsEmpty := !slices.ContainsFunc(known, func(id objects.ID) bool { return id != s.repository })
	if repeater, ok := s.View.(TextRepeater); ok && !peerIsEmpty {
		repeated, err := repeater.TextsToRepeat(missing)
		if err == nil {
			repeated, err = filter(repeated, s.canSupply)
		}
		if err != nil {
			return payload{}, err
		}
		missing = append(repeated, missing...)
	}
	wanted, err := filter(wants, s.holds)
	if err != nil {
		return payload{}, err
	}
	if len(wanted) > 0 {
		missing = distinct(len(missing)+len(wanted), missing, wanted)
	}
	return payload{operations: missing, allChunks: peerIsEmpty}, nil
}

// canSupply reports whether this node has an operation's text, and may send it.
func (s *signedView) canSupply(id objects.ID) (bool, error) {
	op, err := loadOperation(s, id)
	if errors.Is(err, objects.ErrNotFound) {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	return s.maySendText(op)
}

// maySendText reports whether op has a text that is stored here and is not hidden.
func (s *signedView) maySendText(op *objects.Operation) (bool, error) {
	if op.Text.IsZero() {
		return false, nil
	}
	if hidden, err := s.Hidden(op.ID); hidden || err != nil {
		return false, err
	}
	return s.Has(objects.ClassText, op.Text)
}

// loadOperation reads and decodes an operation.
func loadOperation(content Content, id objects.ID) (*objects.Operation, error) {
	data, err := content.Get(objects.ClassOperation, id)
	if err != nil {
		return nil, err
	}
	return objects.DecodeOperation(data)
}

// sender writes one message.
type sender struct {
	*signedView
	payload
	out        *blockWriter
	sentChunks idSet
	progress   Progress
	report     func(Progress)
}

// send writes a whole message. If it fails for any reason but a broken connection, it stops between
// two frames, so the caller can still append a failure frame.
func (n *Node) send(out *blockWriter, from *signedView, g *greeting, c payload) error {
	g.count = len(c.operations)
	if err := writeFrame(out, frameGreeting, g.encode()); err != nil {
		return err
	}
	if err := g.remarks.write(out); err != nil {
		return err
	}
	if g.flags&isBundle != 0 {
		if err := n.writeAllRemarks(out); err != nil {
			return err
		}
	}
	s := &sender{from, c, out, idSet{}, Progress{Sending: true, Total: g.count}, n.report}
	for _, id := range c.operations {
		s.progress.Done++
		data, err := s.sendObject(objects.ClassOperation, id)
		if errors.Is(err, objects.ErrNotFound) && g.flags&carriesPush == 0 {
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

// sendContent sends the shape, the text and the chunks of an encoded operation.
func (s *sender) sendContent(operation []byte) error {
	op, err := objects.DecodeOperation(operation)
	if err != nil {
		return nil //nolint:nilerr // It is the receiver that rejects a malformed operation.
	}
	if !op.Shape.IsZero() {
		if _, err := s.sendObject(objects.ClassShape, op.Shape); err != nil {
			return err
		}
	}
	if shown, err := s.maySendText(op); !shown || err != nil {
		return err
	}
	data, err := s.sendObject(objects.ClassText, op.Text)
	if err != nil {
		return err
	}
	text, err := objects.DecodeText(data)
	if err != nil {
		return nil //nolint:nilerr // A malformed text has no chunks to send.
	}
	unasked := s.allChunks || text.ChunkBytes() <= inlineChunkBytes
	for _, chunk := range text.Chunks {
		if !unasked && !s.chunks[chunk.ID] || s.sentChunks[chunk.ID] {
			continue
		}
		data, err := s.Get(objects.ClassChunk, chunk.ID)
		// Skip a chunk whose size the text states wrongly. Sending it would make the receiver
		// refuse the whole message, and not just this operation.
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
