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

// intake checks and gathers the operations and content that a peer sends, over
// one or more messages. It holds no lock on the replica.
type intake struct {
	from        *stance
	spool       spool
	signatures  verifier
	report      func(Progress)
	headerLimit int
	headerBytes int
	replaying   bool

	operations []*objects.Operation
	arrived    map[objects.ID]*objects.Operation
	wanted     idSet // admitted here, without their text
	// chunked has the chunks of each received text that has any.
	chunked map[objects.ID][]objects.Chunk
	// lastMessage lists the operations in the latest message, held or not.
	lastMessage []objects.ID
	// malformed is the first operation that did not decode, and why.
	malformed      []byte
	malformedError error

	// Content belongs to the operation before it, and must fit its size.
	current *objects.Operation
	needed  bool
	room    int64
	chunks  idSet
}

func (n *Node) newIntake(from *stance, spoolName string, headerLimit int) (*intake, error) {
	wanted, err := from.WantedTexts()
	if err != nil {
		return nil, err
	}
	return &intake{
		from: from, report: n.report, headerLimit: headerLimit, wanted: newIDSet(wanted),
		spool: spool{
			open:  func() (Spool, error) { return n.Replica.Spool(spoolName) },
			index: map[objectName]extent{},
		},
		signatures: verifier{repository: from.repository},
		arrived:    map[objects.ID]*objects.Operation{},
		chunked:    map[objects.ID][]objects.Chunk{},
	}, nil
}

// resume takes in what an interrupted exchange left, as far as it is sound.
func (in *intake) resume() error {
	if err := in.spool.attach(); err != nil {
		return err
	}
	in.replaying = true
	log := bufio.NewReader(io.NewSectionReader(in.spool.file, 0, math.MaxInt64))
	_ = in.readFrames(&frameReader{r: log}, 0) // A torn end is to be expected.
	in.replaying = false
	if in.signatures.wait() != nil || in.malformed != nil {
		return in.discard()
	}
	return in.spool.file.Truncate(in.spool.end)
}

// discard forgets all that was received.
func (in *intake) discard() error {
	in.operations, in.headerBytes, in.malformed, in.malformedError = nil, 0, nil, nil
	clear(in.arrived)
	clear(in.chunked)
	return in.spool.empty()
}

// read takes in the rest of a message. If the connection fails, what came
// before stays in the spool.
func (in *intake) read(frames *frameReader, count int) error {
	err := in.readFrames(frames, count)
	if wrong := in.signatures.wait(); wrong != nil {
		err = invalid(wrong)
	} else if in.malformed != nil {
		err = invalid(in.malformedError)
	}
	if flushErr := in.spool.flush(); flushErr != nil {
		return flushErr
	}
	return err
}

func (in *intake) readFrames(frames *frameReader, count int) error {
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
		if err := in.makeRoom(kind, size); err != nil {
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
		if progress.Bytes += int64(size); !in.replaying {
			in.report(progress)
		}
	}
	return nil
}

// makeRoom refuses a frame that is out of place or too large, before it is read.
func (in *intake) makeRoom(kind frameKind, size int) error {
	switch {
	case kind == frameGreeting:
		return invalid(errors.New("a second greeting"))
	case kind == frameOperation:
		return in.charge(size)
	case in.current == nil:
		return invalid(errors.New("content that follows no operation"))
	case int64(size) > in.room:
		return invalid(fmt.Errorf("operation %s has more content than its stated size", in.current.ID.Short()))
	}
	in.room -= int64(size)
	return nil
}

// charge accounts for memory that is held until the batch is admitted.
func (in *intake) charge(size int) error {
	if in.headerBytes += size; in.headerBytes > in.headerLimit {
		return fmt.Errorf("%w: more than %d MiB of operations at once", ErrLimit, in.headerLimit>>20)
	}
	return nil
}

func (in *intake) takeOperation(data []byte) error {
	op, err := objects.DecodeOperation(data)
	if errors.Is(err, objects.ErrUpgrade) {
		return err
	}
	if err != nil {
		if in.current = nil; in.malformed != nil {
			return invalid(err)
		}
		// Read on: what stands on it shows whether the sender vouched for it.
		in.malformed, in.malformedError = slices.Clone(data), err
		return nil
	}
	in.current, in.room, in.chunks = op, op.Size, nil
	in.lastMessage = append(in.lastMessage, op.ID)
	if in.needed = in.arrived[op.ID] != nil; !in.needed {
		admitted, err := in.from.Admitted(op.ID)
		if err != nil {
			return err
		}
		if in.needed = !admitted || in.wanted[op.ID]; in.needed {
			in.operations, in.arrived[op.ID] = append(in.operations, op), op
			in.signatures.check(op)
		}
	}
	return in.keep(objectName{objects.ClassOperation, op.ID}, data)
}

func (in *intake) takeContent(class objects.Class, data []byte) error {
	name := objectName{class, class.ID(data)}
	switch op := in.current; {
	case class == objects.ClassShape && name.id == op.Shape:
		if op.Kind == objects.KindPolicy { // Its three lists of keys are held while it is judged.
			if err := in.charge(min(len(data), 3*objects.MaxPolicyKeys*len(objects.Key{}))); err != nil {
				return err
			}
		}
	case class == objects.ClassChunk && in.chunks[name.id]:
	case class == objects.ClassText && name.id == op.Text:
		if err := in.takeText(name.id, data); err != nil {
			return err
		}
	default:
		return invalid(fmt.Errorf("a %s that is not part of operation %s", class, op.ID.Short()))
	}
	return in.keep(name, data)
}

func (in *intake) takeText(id objects.ID, data []byte) error {
	text, err := objects.DecodeText(data)
	if err != nil || len(text.Chunks) == 0 {
		return nil //nolint:nilerr // A text that makes no sense has no chunks, and does no harm.
	}
	if text.ChunkBytes() > in.room {
		return invalid(fmt.Errorf("operation %s has more content than its stated size", in.current.ID.Short()))
	}
	const bytesPerChunk = 128 // in the lists here, and in the spool's index
	if err := in.charge(bytesPerChunk * len(text.Chunks)); err != nil {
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

func (in *intake) keep(name objectName, data []byte) error {
	if in.replaying {
		in.spool.note(name, len(data))
		return nil
	}
	// A text is logged each time, since the chunks after it are replayed
	// against it.
	if !in.needed || name.class != objects.ClassText && in.spool.has(name) {
		return nil
	}
	return in.spool.add(name, data)
}
