package history

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"

	"fvc/internal/codec"
	"fvc/objects"
	"fvc/reputation"
)

// none is the position of nothing.
const none = -1

// Entry is an operation at its place in the order. It names other operations by
// their positions, which hold only for the History that gave it.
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

	flipped bool // this vote hid its target, or unhid it

	// The ledger's totals just after it.
	clock, rewards, worth int64
}

// idle reports whether the operation has no effect, and cost its author nothing.
func (e *Entry) idle() bool {
	switch e.Kind {
	case objects.KindLike:
		return !e.Tallied && !e.Welcomed
	case objects.KindVouch:
		return !e.Paid || e.Payee == e.Author
	}
	return !e.Paid
}

// Unplaced returns the entry of a proposal, which has no position.
func Unplaced(op *objects.Operation) *Entry {
	return &Entry{
		Position: none, ID: op.ID, Kind: op.Kind, Author: op.Author, Time: op.Time, Size: op.Size,
		Text: op.Text, Target: none, PaidAt: none, Review: noReview,
	}
}

func (e *Entry) flags() [8]*bool {
	return [...]*bool{&e.Trunk, &e.Paid, &e.Welcomed, &e.Tallied, &e.Enacted, &e.Hidden, &e.flipped, &e.Review.Passed}
}

func (e *Entry) numbers() [8]*int64 {
	return [...]*int64{&e.Time, &e.Size, &e.Amount, &e.Likes, &e.Dislikes, &e.clock, &e.rewards, &e.worth}
}

func positionKey(prefix string, position int) string {
	return string(binary.BigEndian.AppendUint32([]byte(prefix), uint32(position)))
}

// keyPosition returns the position that a key ends with.
func keyPosition(key string) int {
	return int(binary.BigEndian.Uint32([]byte(key[max(0, len(key)-4):] + "\x00\x00\x00\x00")))
}

func (h *History) putEntry(e *Entry) {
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
	if w.Bool(e.PaidAt != none); e.PaidAt != none {
		w.Int(e.PaidAt - e.Position)
	}
	if w.Bool(e.Review.Since != none); e.Review.Since != none {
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
	h.cache.Put(positionKey(entryPrefix, e.Position), w)
}

// Entry returns the operation at a position.
func (h *History) Entry(position int) (*Entry, error) {
	data, _, err := h.cache.Get(positionKey(entryPrefix, position))
	if err != nil {
		return nil, err
	}
	e, r := &Entry{Position: position, PaidAt: none, Review: noReview}, codec.NewReader(data)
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
	if e.Target = int(r.Signed()); r.Bool() {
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
		return nil, damaged(fmt.Errorf("position %d: %w", position, err))
	}
	return e, nil
}

// Entries returns the operations at the given positions.
func (h *History) Entries(positions []int) (entries []*Entry, err error) {
	entries = make([]*Entry, len(positions))
	for i, position := range positions {
		if entries[i], err = h.Entry(position); err != nil {
			return nil, err
		}
	}
	return entries, nil
}

func idKey(id objects.ID) string { return positionPrefix + string(id[:]) }

func (h *History) putPosition(id objects.ID, position int) {
	h.cache.Put(idKey(id), binary.AppendUvarint(nil, uint64(position)))
}

// Position returns where an operation stands in the order, if it is in the set.
func (h *History) Position(id objects.ID) (position int, ok bool, err error) {
	data, ok, err := h.cache.Get(idKey(id))
	if !ok {
		return none, false, err
	}
	return codec.NewReader(data).Int(), true, nil
}

// Find returns the operation with an id, or nil if it is not in the set.
func (h *History) Find(id objects.ID) (*Entry, error) {
	position, ok, err := h.Position(id)
	if !ok {
		return nil, err
	}
	return h.Entry(position)
}

// WithPrefix returns up to limit ids that start with the given hex digits.
func (h *History) WithPrefix(digits string, limit int) ([]objects.ID, error) {
	whole, err := hex.DecodeString(digits[:len(digits)&^1])
	if err != nil {
		return nil, nil //nolint:nilerr // No id starts with what is not hex.
	}
	var ids []objects.ID
	err = h.cache.Scan(positionPrefix+string(whole), func(key string, _ []byte) bool {
		var id objects.ID
		if copy(id[:], key[len(positionPrefix):]); strings.HasPrefix(id.String(), digits) {
			ids = append(ids, id)
		}
		return len(ids) < limit
	})
	return ids, err
}

// writerKey is a hash, to be short. WrittenAs checks what it finds.
func writerKey(op *objects.Header) string {
	w := append(codec.Writer(op.Author[:len(op.Author):len(op.Author)]), op.Replica[:]...)
	w.Int64(op.Sequence)
	sum := objects.Hash(w)
	return writerPrefix + string(sum[:10])
}

const writerIDBytes = 6

// WrittenAs returns an operation in the set that has the author, replica and
// sequence number of header, or nil.
func (h *History) WrittenAs(header *objects.Header) (*objects.Operation, error) {
	start, ok, err := h.cache.Get(writerKey(header))
	if !ok {
		return nil, err
	}
	ids, err := h.WithPrefix(hex.EncodeToString(start), 16)
	for _, id := range ids {
		op, err := h.Operation(id)
		if err != nil || op.Author == header.Author && op.Replica == header.Replica && op.Sequence == header.Sequence {
			return op, err
		}
	}
	return nil, err
}

// listed returns the operations at the positions that end the keys with prefix.
func (h *History) listed(prefix string) ([]*Entry, error) {
	var positions []int
	scanErr := h.cache.Scan(prefix, func(key string, _ []byte) bool {
		positions = append(positions, keyPosition(key))
		return true
	})
	entries, err := h.Entries(positions)
	return entries, errors.Join(scanErr, err)
}

func blockedKey(e *Entry) string { return positionKey(blockedPrefix+string(e.Author[:]), e.Position) }

// Blocked returns the commits in the set that nobody has paid for, by author
// and then in order.
func (h *History) Blocked() ([]*Entry, error) { return h.listed(blockedPrefix) }

// BlockedOf returns those of Blocked that have one author.
func (h *History) BlockedOf(author objects.Key) ([]*Entry, error) {
	return h.listed(blockedPrefix + string(author[:]))
}

// Tags returns every tag operation, in order.
func (h *History) Tags() ([]*Entry, error) { return h.listed(tagPrefix) }

// HiddenEntries returns the operations that votes hide, in order.
func (h *History) HiddenEntries() ([]*Entry, error) { return h.listed(hiddenPrefix) }

// Authors returns the keys that have made commits, in ascending order.
func (h *History) Authors() ([]objects.Key, error) {
	var keys []objects.Key
	err := h.cache.Scan(authorPrefix, func(key string, _ []byte) bool {
		var author objects.Key
		copy(author[:], key[len(authorPrefix):])
		keys = append(keys, author)
		return true
	})
	return keys, err
}
