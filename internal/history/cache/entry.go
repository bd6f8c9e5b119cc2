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
	Author   objects.Key // the account
	Signer   objects.Key // the key that signed for it
	Time     int64
	Parents  []int
	Size     int64
	Text     objects.ID
	Target   int         // the operation that it is about, or -1
	Payee    objects.Key // the key that signed the target of a vote or a retraction, or that the header names
	Amount   int64
	Format2  bool
	Proposed bool // see objects.Header

	Trunk bool
	reputation.Outcome
	Obstacle        reputation.Obstacle // why it is unpaid
	Trusted         bool                // its author was trusted just before it
	Ripening        bool                // it started a reward to ripen
	PaidAt          int                 // its own position, that of the like or the accept that applied it, or -1
	Likes, Dislikes int64
	Hidden          bool
	Retracted       bool // its author has hidden it for good
	Review          Review

	// What it did to earlier operations, so that this can be taken back.
	Flipped  []int // those that it hid or unhid
	Accepted []int // the commits that this accept applied
	Retracts bool  // this retraction took effect
	Excludes bool  // it enacted the removal of a member, or the replacement of a key

	// The ledger's totals just after it.
	Clock, Rewards, Worth int64
}

// Idle reports whether the operation cost its author nothing, and either has no effect or is of a kind
// that a stranger could repeat without end.
func (e *Entry) Idle() bool {
	switch e.Kind {
	case objects.KindLike:
		return !e.Tallied && !e.Welcomed
	case objects.KindVouch:
		return !e.Paid || e.Payee == e.Author || e.Payee == e.Signer
	case objects.KindAccept:
		return len(e.Accepted) == 0
	case objects.KindRetract, objects.KindRotate:
		return true
	}
	return !e.Paid
}

// Unpayable reports whether a retired key signed e, so that no like or accept can apply it.
func (e *Entry) Unpayable() bool { return e.Obstacle == reputation.RetiredSigner }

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

// Unplaced returns the entry of a proposal, which has no position. Its Author is the key that signed it.
func Unplaced(op *objects.Operation) *Entry {
	return &Entry{
		Position: None, ID: op.ID, Kind: op.Kind, Author: op.Author, Signer: op.Author, Time: op.Time,
		Size: op.Size, Format2: op.Format == objects.Format2, Proposed: op.Proposed,
		Text: op.Text, Target: None, PaidAt: None, Review: NoReview,
	}
}

func (e *Entry) flags() [14]*bool {
	return [...]*bool{
		&e.Trunk, &e.Paid, &e.Ripening, &e.Welcomed, &e.Tallied, &e.Hidden, &e.Format2,
		&e.Proposed, &e.Enacted, &e.Review.Passed, &e.Retracted, &e.Retracts, &e.Excludes, &e.Trusted,
	}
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
	var flags uint64
	for i, flag := range e.flags() {
		if *flag {
			flags |= 1 << i
		}
	}
	w.Uint(flags)
	w.Byte(byte(e.Obstacle))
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
	for _, earlier := range [...][]int{e.Parents, e.Flipped, e.Accepted} {
		w.Int(len(earlier))
		for _, position := range earlier {
			w.Int(e.Position - position)
		}
	}
	w.Bool(e.Signer != e.Author)
	if e.Signer != e.Author {
		w.Raw(e.Signer[:])
	}
	w.Bool(e.Text.IsZero()) // No kind has both a text and a payee.
	if e.Text.IsZero() {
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
	flags := r.Uint()
	e.Obstacle = reputation.Obstacle(r.Byte())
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
	for _, earlier := range [...]*[]int{&e.Parents, &e.Flipped, &e.Accepted} {
		*earlier = make([]int, r.Count(1))
		for i := range *earlier {
			(*earlier)[i] = position - r.Int()
		}
	}
	e.Signer = e.Author
	if r.Bool() {
		r.Fill(e.Signer[:])
	}
	if r.Bool() {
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
