package cache

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"strings"

	"fvc/internal/lib/codec"
	"fvc/objects"
	"fvc/reputation"
)

// None stands for a position that is absent.
const None = -1

// Entry is an operation at its position in the order. It refers to other operations by position, so it is
// valid only for the history that returned it.
type Entry struct {
	Position int
	ID       objects.ID
	Kind     objects.Kind
	Author   objects.Key
	Time     int64
	Parents  []int
	Size     int64
	Text     objects.ID
	Target   int         // of a vote or a tag, or -1
	Payee    objects.Key // whom a vote is for or against
	Amount   int64

	Trunk bool
	reputation.Outcome
	PaidAt          int // its own position, that of the like that welcomed it, or -1
	Likes, Dislikes int64
	Hidden          bool
	Review          Review

	Flipped bool // this vote hid its target, or unhid it

	// The ledger's totals just after it.
	Clock, Rewards, Worth int64
}

// Idle reports whether the operation has no effect, and cost its author nothing.
func (e *Entry) Idle() bool {
	switch e.Kind {
	case objects.KindLike:
		return !e.Tallied && !e.Welcomed
	case objects.KindVouch:
		return !e.Paid || e.Payee == e.Author
	}
	return !e.Paid
}

// IsAnswer reports whether e is an endorsement or a rejection that was paid for, and so counts.
func (e *Entry) IsAnswer() bool {
	return e.Paid && (e.Kind == objects.KindEndorse || e.Kind == objects.KindReject)
}

// Review is the state of the review of a commit that needs endorsements.
type Review struct {
	Since    int // the position at which it became pending, or -1 if it needs none
	Decided  int // that at which it passed or was rejected, or -1
	Passed   bool
	Deadline int64 // in ledger time
}

// NoReview is the Review of an operation that needs no endorsements.
var NoReview = Review{Since: None, Decided: None}

// Open reports whether answers still count at a time of the ledger.
func (r Review) Open(clock int64) bool {
	return r.Since != None && r.Decided == None && clock <= r.Deadline
}

// Unplaced returns the entry of a proposal, which has no position.
func Unplaced(op *objects.Operation) *Entry {
	return &Entry{
		Position: None, ID: op.ID, Kind: op.Kind, Author: op.Author, Time: op.Time, Size: op.Size,
		Text: op.Text, Target: None, PaidAt: None, Review: NoReview,
	}
}

func (e *Entry) flags() [8]*bool {
	return [...]*bool{&e.Trunk, &e.Paid, &e.Welcomed, &e.Tallied, &e.Enacted, &e.Hidden, &e.Flipped, &e.Review.Passed}
}

func (e *Entry) numbers() [8]*int64 {
	return [...]*int64{&e.Time, &e.Size, &e.Amount, &e.Likes, &e.Dislikes, &e.Clock, &e.Rewards, &e.Worth}
}

func positionKey(prefix string, position int) string {
	return string(binary.BigEndian.AppendUint32([]byte(prefix), uint32(position)))
}

// keyPosition returns the position that a key ends with.
func keyPosition(key string) int {
	return int(binary.BigEndian.Uint32([]byte(key[max(0, len(key)-4):] + "\x00\x00\x00\x00")))
}

// PutEntry stores e at its position, replacing any entry that is there.
func (c Editor) PutEntry(e *Entry) {
	w := make(codec.Writer, 0, 128)
	w.Raw(e.ID[:])
	w.Raw(e.Author[:])
	w.Byte(byte(e.Kind))
	var flags byte
	for i, flag := range e.flags() {
		if *flag {
			flags |= 1 << i
		}
	}
	w.Byte(flags)
	for _, n := range e.numbers() {
		w.Int64(*n)
	}
	w.Signed(int64(e.Target))
	w.Bool(e.PaidAt != None)
	if e.PaidAt != None {
		w.Int(e.PaidAt - e.Position)
	}
	w.Bool(e.Review.Since != None)
	if e.Review.Since != None {
		w.Int(e.Review.Since)
		w.Signed(int64(e.Review.Decided))
		w.Int64(e.Review.Deadline)
	}
	w.Int(len(e.Parents))
	for _, parent := range e.Parents {
		w.Int(e.Position - parent)
	}
	if e.Amount > 0 {
		w.Raw(e.Payee[:])
	} else {
		w.Raw(e.Text[:])
	}
	c.layer.Put(positionKey(entryPrefix, e.Position), w)
}

// Entry returns the operation at a position.
func (c Order) Entry(position int) (*Entry, error) {
	data, _, err := c.layer.Get(positionKey(entryPrefix, position))
	if err != nil {
		return nil, err
	}
	e, r := &Entry{Position: position, PaidAt: None, Review: NoReview}, codec.NewReader(data)
	r.Fill(e.ID[:])
	r.Fill(e.Author[:])
	e.Kind = objects.Kind(r.Byte())
	flags := r.Byte()
	for i, flag := range e.flags() {
		*flag = flags>>i&1 == 1
	}
	for _, n := range e.numbers() {
		*n = r.Int64()
	}
	e.Target = int(r.Signed())
	if r.Bool() {
		e.PaidAt = position + r.Int()
	}
	if r.Bool() {
		e.Review.Since, e.Review.Decided, e.Review.Deadline = r.Int(), int(r.Signed()), r.Int64()
	}
	e.Parents = make([]int, r.Count(1))
	for i := range e.Parents {
		e.Parents[i] = position - r.Int()
	}
	if e.Amount > 0 {
		r.Fill(e.Payee[:])
	} else {
		r.Fill(e.Text[:])
	}
	if err := r.Finish(); err != nil {
		return nil, Damaged(fmt.Errorf("position %d: %w", position, err))
	}
	return e, nil
}

// Entries returns the operations at the given positions.
func (c Order) Entries(positions []int) (entries []*Entry, err error) {
	entries = make([]*Entry, len(positions))
	for i, position := range positions {
		if entries[i], err = c.Entry(position); err != nil {
			return nil, err
		}
	}
	return entries, nil
}

func idKey(id objects.ID) string { return positionPrefix + string(id[:]) }

// PutPosition records the position of an operation, for Position and Find.
func (c Editor) PutPosition(id objects.ID, position int) {
	c.layer.Put(idKey(id), binary.AppendUvarint(nil, uint64(position)))
}

// Position returns where an operation stands in the order, if it is in the set.
func (c Order) Position(id objects.ID) (position int, ok bool, err error) {
	data, ok, err := c.layer.Get(idKey(id))
	if !ok {
		return None, false, err
	}
	return codec.NewReader(data).Int(), true, nil
}

// Find returns the operation with an id, or nil if it is not in the set.
func (c Order) Find(id objects.ID) (*Entry, error) {
	position, ok, err := c.Position(id)
	if !ok {
		return nil, err
	}
	return c.Entry(position)
}

// WithPrefix returns up to limit ids that start with the given hex digits.
func (c Order) WithPrefix(digits string, limit int) ([]objects.ID, error) {
	whole, err := hex.DecodeString(digits[:len(digits)&^1])
	if err != nil {
		return nil, nil //nolint:nilerr // No id starts with what is not hex.
	}
	var ids []objects.ID
	err = c.layer.Scan(positionPrefix+string(whole), func(key string, _ []byte) bool {
		var id objects.ID
		copy(id[:], key[len(positionPrefix):])
		if strings.HasPrefix(id.String(), digits) {
			ids = append(ids, id)
		}
		return len(ids) < limit
	})
	return ids, err
}
