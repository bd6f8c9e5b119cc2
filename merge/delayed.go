package merge

import (
	"cmp"
	"encoding/binary"
	"errors"
	"slices"
)

// Delayed is an applied commit that took effect after its own position: at a like, an accept, an
// endorsement or a merge.
type Delayed struct {
	Commit int // its position
	Turn   int // the position at which it took effect
}

// Delayed returns all such commits, in the order in which they took effect.
func (t Tree) Delayed() ([]Delayed, error) {
	var turns []turn
	var damage error
	err := t.store.Scan(commitPrefix, func(key string, data []byte) bool {
		if len(key) != len(commitPrefix)+4 {
			damage = ErrDamaged
			return false
		}
		var c *commit
		c, damage = decodeCommit(int32(binary.BigEndian.Uint32([]byte(key[len(commitPrefix):]))), data)
		if damage == nil && c.state == Applied && c.schedule.turn.position() != int(c.position) {
			turns = append(turns, turn{c.schedule.turn, c.position})
		}
		return damage == nil
	})
	slices.SortStableFunc(turns, func(a, b turn) int { return cmp.Compare(a.at, b.at) })
	delayed := make([]Delayed, len(turns))
	for i, t := range turns {
		delayed[i] = Delayed{int(t.commit), t.at.position()}
	}
	return delayed, errors.Join(err, damage)
}
