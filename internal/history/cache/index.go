package cache

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"math"

	"fvc/internal/lib/codec"
	"fvc/objects"
)

func (c Editor) setKey(key string, present bool) {
	if present {
		c.layer.Put(key, nil)
	} else {
		c.layer.Delete(key)
	}
}

// List puts a newly placed entry in the indexes that it belongs in, or takes it out of them.
func (c Editor) List(e *Entry, present bool) {
	if e.Kind == objects.KindCommit {
		c.setKey(commitKey(e), present)
	}
	if e.Excludes {
		c.setKey(positionKey(exclusionPrefix, e.Position), present)
	}
	if e.Enacted {
		c.setKey(positionKey(enactmentPrefix, e.Position), present)
	}
	switch {
	case e.Kind == objects.KindDislike || e.Kind == objects.KindRetract:
		c.setKey(positionKey(positionKey(objectionPrefix, e.Target), e.Position), present)
	case e.Kind == objects.KindSecret:
		c.setKey(positionKey(secretPrefix, e.Position), present)
	case e.Kind == objects.KindCommit && !e.Paid && !e.Unpayable():
		c.SetBlocked(e, present)
	case e.Kind == objects.KindTag:
		c.setKey(positionKey(tagPrefix, e.Position), present)
	case e.IsAnswer():
		c.setKey(positionKey(positionKey(answerPrefix, e.Target), e.Position), present)
	}
}

// SetBlocked adds a commit to those that Blocked lists, or removes it.
func (c Editor) SetBlocked(e *Entry, blocked bool) { c.setKey(blockedKey(e), blocked) }

// SetHidden adds an operation to those that HiddenEntries lists, or removes it.
func (c Editor) SetHidden(position int, hidden bool) {
	c.setKey(positionKey(hiddenPrefix, position), hidden)
}

// SetReviewed adds a commit to those that Reviewed lists, or removes it.
func (c Editor) SetReviewed(position int, reviewed bool) {
	c.setKey(positionKey(reviewPrefix, position), reviewed)
}

// DeleteEntry reverses PutEntry and PutPosition.
func (c Editor) DeleteEntry(e *Entry) {
	c.layer.Delete(idKey(e.ID))
	c.layer.Delete(positionKey(entryPrefix, e.Position))
}

// AddIdle changes an author's IdleCount.
func (c Editor) AddIdle(author objects.Key, change int) error {
	count, err := c.IdleCount(author)
	if err == nil {
		c.layer.Put(idlePrefix+string(author[:]), binary.AppendUvarint(nil, uint64(count+change)))
	}
	return err
}

// PutWriter notes who wrote an operation that joins the set, for MaybeWrittenAs and Authors.
func (c Editor) PutWriter(op *objects.Operation) {
	c.layer.Put(writerKey(&op.Header), op.ID[:writerIDBytes])
	if op.Kind == objects.KindCommit {
		c.layer.Put(authorPrefix+string(op.Author[:]), nil)
	}
}

// DeleteWriter takes an operation out of what MaybeWrittenAs finds.
func (c Editor) DeleteWriter(op *objects.Operation) { c.layer.Delete(writerKey(&op.Header)) }

// MaybeWrittenAs returns the operations that may have the author, replica and sequence number of
// header. The index holds only short hashes, so the caller checks them.
func (c Order) MaybeWrittenAs(header *objects.Header) ([]objects.ID, error) {
	start, ok, err := c.layer.Get(writerKey(header))
	if !ok {
		return nil, err
	}
	return c.WithPrefix(hex.EncodeToString(start), 16)
}

// PutTextless notes that an operation came without its text.
func (c Editor) PutTextless(id objects.ID) { c.layer.Put(textlessPrefix+string(id[:]), nil) }

// Textless returns the operations that came without their text. It may have come since.
func (c Order) Textless() (ids []objects.ID, err error) {
	err = c.layer.Scan(textlessPrefix, func(key string, _ []byte) bool {
		var id objects.ID
		copy(id[:], key[len(textlessPrefix):])
		ids = append(ids, id)
		return true
	})
	return ids, err
}

// EachCommitOf visits an author's commits, last in the order first, until visit returns false.
func (c Order) EachCommitOf(author objects.Key, visit func(*Entry) bool) error {
	var readErr error
	err := c.layer.Scan(commitsOf(author), func(key string, _ []byte) bool {
		var e *Entry
		e, readErr = c.Entry(math.MaxInt32 - keyPosition(key))
		return readErr == nil && (e.Author != author || visit(e))
	})
	return errors.Join(err, readErr)
}

// writerKey returns the index key for an author, replica and sequence number. It is a truncated hash, to
// save space, so the callers of MaybeWrittenAs must check what they find.
func writerKey(op *objects.Header) string {
	w := append(codec.Writer(op.Author[:len(op.Author):len(op.Author)]), op.Replica[:]...)
	w.Int64(op.Sequence)
	sum := objects.Hash(w)
	return writerPrefix + string(sum[:10])
}

// writerIDBytes is how many bytes of an operation's id the index of writers stores.
const writerIDBytes = 6

// Enactments returns, in order, the motions and endorsements that put a policy in force.
func (c Order) Enactments() ([]*Entry, error) { return c.listed(enactmentPrefix) }

// listed returns the operations at the positions that end the keys with prefix.
func (c Order) listed(prefix string) ([]*Entry, error) {
	var positions []int
	scanErr := c.layer.Scan(prefix, func(key string, _ []byte) bool {
		positions = append(positions, keyPosition(key))
		return true
	})
	entries, err := c.Entries(positions)
	return entries, errors.Join(scanErr, err)
}

func blockedKey(e *Entry) string { return positionKey(blockedPrefix+string(e.Author[:]), e.Position) }

// Blocked returns the commits in the set that nobody has paid for, by author
// and then in order.
func (c Order) Blocked() ([]*Entry, error) { return c.listed(blockedPrefix) }

// BlockedOf returns those of Blocked that have one author.
func (c Order) BlockedOf(author objects.Key) ([]*Entry, error) {
	return c.listed(blockedPrefix + string(author[:]))
}

// Tags returns every tag operation, in order.
func (c Order) Tags() ([]*Entry, error) { return c.listed(tagPrefix) }

// HiddenEntries returns the operations that votes hide, in order.
func (c Order) HiddenEntries() ([]*Entry, error) { return c.listed(hiddenPrefix) }

// Authors returns the keys that have made commits, in ascending order.
func (c Order) Authors() ([]objects.Key, error) {
	var keys []objects.Key
	err := c.layer.Scan(authorPrefix, func(key string, _ []byte) bool {
		var author objects.Key
		copy(author[:], key[len(authorPrefix):])
		keys = append(keys, author)
		return true
	})
	return keys, err
}

// Answers returns the endorsements and rejections of the operation at a
// position, in order.
func (c Order) Answers(position int) ([]*Entry, error) {
	return c.listed(positionKey(answerPrefix, position))
}

// Objections returns the dislikes and retractions of the operation at a position, in order, whether or
// not they took effect.
func (c Order) Objections(position int) ([]*Entry, error) {
	return c.listed(positionKey(objectionPrefix, position))
}

// Secrets returns the operations that hand out a private repository's secrets, in order.
func (c Order) Secrets() ([]*Entry, error) { return c.listed(secretPrefix) }

// Exclusions returns the operations that removed a member or replaced a key, in order.
func (c Order) Exclusions() ([]*Entry, error) { return c.listed(exclusionPrefix) }

// Reviewed returns the commits that have needed endorsements, in order.
func (c Order) Reviewed() ([]*Entry, error) { return c.listed(reviewPrefix) }

// IdleCount returns how many of an author's operations have no effect.
func (c Order) IdleCount(author objects.Key) (int, error) {
	data, _, err := c.layer.Get(idlePrefix + string(author[:]))
	return codec.NewReader(data).Int(), err
}

// commitsOf starts the keys that list an author's commits. It holds only the
// start of the author's key, to be short, so readers check what they find.
func commitsOf(author objects.Key) string { return commitsPrefix + string(author[:8]) }

func commitKey(e *Entry) string { return positionKey(commitsOf(e.Author), math.MaxInt32-e.Position) }
