package remote

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"fvc/objects"
)

// receiver checks and collects the operations and content that a peer sends, in one or more
// messages, until they are handed to the replica as one batch. Operations are kept in memory, and
// content in the spool. It holds no lock on the replica.
type receiver struct {
	local       *signedView
	spool       spool
	signatures  verifier
	report      func(Progress)
	memoryLimit int  // the most memory that the batch may take, in bytes
	memoryUsed  int  // how much of that is used
	replaying   bool // the frames come from the spool, and not from the peer

	operations []*objects.Operation              // in the order of arrival
	arrived    map[objects.ID]*objects.Operation // the same, by id
	wanted     idSet                             // commits that are admitted here but lack their text
	// chunked has the chunks of each received text that has any.
	chunked map[objects.ID][]objects.Chunk
	// lastMessage lists all operations in the latest message, including those that the replica
	// already had.
	lastMessage []objects.ID
	// malformed is the first operation that did not decode, and why.
	malformed      []byte
	malformedError error

	// Content frames belong to the operation before them. These fields describe that operation.
	current *objects.Operation
	needed  bool  // the replica lacks it or its text
	room    int64 // how much more content its stated size allows
	chunks  idSet // the chunks that its text names
}

func (n *Node) newReceiver(local *signedView, spoolName string, memoryLimit int) (*receiver, error) {
	wanted, err := local.WantedTexts()
	if err != nil {
		return nil, err
	}
	return &receiver{
		local: local, report: n.report, memoryLimit: memoryLimit, wanted: newIDSet(wanted),
		spool: spool{
			open:  func() (Spool, error) { return n.Replica.Spool(spoolName) },
			index: map[objectName]extent{},
		},
		signatures: verifier{repository: local.repository},
		arrived:    map[objects.ID]*objects.Operation{},
		chunked:    map[objects.ID][]objects.Chunk{},
	}, nil
}

// resume reads back the frames that an interrupted pull left in the spool. It keeps those before
// the first damaged one, or none if a signature is wrong or an operation is malformed.
func (in *receiver) resume() error {
	if err := in.spool.ensureOpen(); err != nil {
		return err
	}
	in.replaying = true
	log := bufio.NewReader(io.NewSectionReader(in.spool.file, 0, math.MaxInt64))
	_ = in.readFrames(&frameReader{r: log}, 0) // The last frame may well be incomplete.
	in.replaying = false
	if in.signatures.wait() != nil || in.malformed != nil {
		return in.discard()
	}
	return in.spool.file.Truncate(in.spool.end)
}

// discard forgets all that was received.
func (in *receiver) discard() error {
	in.operations, in.memoryUsed, in.malformed, in.malformedError = nil, 0, nil, nil
	clear(in.arrived)
	clear(in.chunked)
	return in.spool.empty()
}

// read receives the frames after a greeting. Count is the number of operations announced, for
// showing progress. If the connection fails, what has arrived stays in the spool.
func (in *receiver) read(frames *frameReader, count int) error {
	err := in.readFrames(frames, count)
	if wrong := in.signatures.wait(); wrong != nil {
		err = invalidData(wrong)
	} else if in.malformed != nil {
		err = invalidData(in.malformedError)
	}
	if flushErr := in.spool.flush(); flushErr != nil {
		return flushErr
	}
	return err
}

func (in *receiver) readFrames(frames *frameReader, count int) error {
	in.current, in.lastMessage = nil, nil
	progress := Progress{Total: count}
	for !in.signatures.failed() {
		kind, size, err := frames.next()
		if err == io.EOF { //nolint:errorlint // Only a bare EOF is a clean end.
			return nil
		}
		if err != nil {
			return err
		}
		if err := in.checkFrameHeader(kind, size); err != nil {
			return err
		}
		data, err := frames.body(size)
		if err != nil {
			return err
		}
		if kind == frameOperation {
			progress.Done++
			err = in.takeOperation(data)
		} else {
			err = in.takeContent(objects.Class(kind), data)
		}
		if err != nil {
			return err
		}
		progress.Bytes += int64(size)
		if !in.replaying {
			in.report(progress)
		}
	}
	return nil
}

// checkFrameHeader refuses a frame that is out of order or too large, before its body is read.
// Otherwise it counts the frame's size against the limit that applies.
func (in *receiver) checkFrameHeader(kind frameKind, size int) error {
	switch {
	case kind == frameGreeting:
		return invalidData(errors.New("a second greeting"))
	case kind == frameOperation:
		return in.reserveMemory(size)
	case in.current == nil:
		return invalidData(errors.New("content that follows no operation"))
	case int64(size) > in.room:
		return invalidData(fmt.Errorf("operation %s has more content than its stated size", in.current.ID.Short()))
	}
	in.room -= int64(size)
	return nil
}

// reserveMemory counts bytes that stay in memory until the batch is admitted, and fails if they
// pass the limit.
func (in *receiver) reserveMemory(size int) error {
	in.memoryUsed += size
	if in.memoryUsed > in.memoryLimit {
		return fmt.Errorf("%w: more than %d MiB of operations at once", ErrLimit, in.memoryLimit>>20)
	}
	return nil
}

func (in *receiver) takeOperation(data []byte) error {
	op, err := objects.DecodeOperation(data)
	if errors.Is(err, objects.ErrUpgrade) {
		return err
	}
	if err != nil {
		in.current = nil
		if in.malformed != nil {
			return invalidData(err)
		}
		// Keep reading. The descendants of this operation will show whether the sender's statement
		// covers it, which would be evidence against the sender.
		in.malformed, in.malformedError = slices.Clone(data), err
		return nil
	}
	in.current, in.room, in.chunks = op, op.Size, nil
	in.lastMessage = append(in.lastMessage, op.ID)
	in.needed = in.arrived[op.ID] != nil
	if !in.needed {
		in.needed, err = in.lacks(op)
		if err != nil {
			return err
		}
		if in.needed {
			in.operations, in.arrived[op.ID] = append(in.operations, op), op
			in.signatures.check(op)
		}
	}
	return in.store(objectName{objects.ClassOperation, op.ID}, data)
}

// lacks reports whether the replica lacks an operation, or a text of it that may be of use. That includes
// the text of a marked proposal, which a sender repeats before what applies it.
func (in *receiver) lacks(op *objects.Operation) (bool, error) {
	if admitted, err := in.local.Admitted(op.ID); !admitted || in.wanted[op.ID] || err != nil {
		return true, err
	}
	if !op.Proposed || op.Text.IsZero() {
		return false, nil
	}
	has, err := in.local.Has(objects.ClassText, op.Text)
	return !has, err
}

func (in *receiver) takeContent(class objects.Class, data []byte) error {
	name := objectName{class, class.ID(data)}
	switch op := in.current; {
	case class == objects.ClassShape && name.id == op.Shape:
		// A policy's three lists of keys stay in memory while the batch is admitted.
		if op.Kind == objects.KindPolicy {
			if err := in.reserveMemory(min(len(data), 3*objects.MaxPolicyKeys*len(objects.Key{}))); err != nil {
				return err
			}
		}
	case class == objects.ClassChunk && in.chunks[name.id]:
	case class == objects.ClassText && name.id == op.Text:
		if err := in.takeText(name.id, data); err != nil {
			return err
		}
	default:
		return invalidData(fmt.Errorf("a %s that is not part of operation %s", class, op.ID.Short()))
	}
	return in.store(name, data)
}

func (in *receiver) takeText(id objects.ID, data []byte) error {
	text, err := objects.DecodeText(data)
	if err != nil || len(text.Chunks) == 0 {
		return nil //nolint:nilerr // A malformed text has no chunks, and does no harm.
	}
	if text.ChunkBytes() > in.room {
		return invalidData(fmt.Errorf("operation %s has more content than its stated size", in.current.ID.Short()))
	}
	const bytesPerChunk = 128 // the memory for one chunk in the lists here and in the spool's index
	if err := in.reserveMemory(bytesPerChunk * len(text.Chunks)); err != nil {
		return err
	}
	in.chunks = make(idSet, len(text.Chunks))
	for _, chunk := range text.Chunks {
		in.chunks[chunk.ID] = true
	}
	if in.needed {
		in.chunked[id] = text.Chunks
	}
	return nil
}

// store appends an object to the spool if it is needed. During a replay it only indexes it.
func (in *receiver) store(name objectName, data []byte) error {
	if in.replaying {
		in.spool.indexFrame(name, len(data))
		return nil
	}
	// Append a text even if the spool has it already. In a replay, a chunk is accepted only after
	// the text that names it.
	if !in.needed || name.class != objects.ClassText && in.spool.has(name) {
		return nil
	}
	return in.spool.add(name, data)
}
