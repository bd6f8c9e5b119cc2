package merge

import (
	"encoding/binary"
	"errors"
)

// Resolution is a commit that keeps others aside.
type Resolution struct {
	Commit   int
	Resolves []int
}

// Resolutions returns, in order, those that count: they are paid for, and
// neither hidden, gated, unmerged nor overruled. One counts even if it is set aside itself.
func (t Tree) Resolutions() (resolutions []Resolution, err error) {
	var damage error
	err = t.store.Scan(commitPrefix, func(key string, data []byte) bool {
		if len(key) != len(commitPrefix)+4 {
			damage = ErrDamaged
			return false
		}
		c, err := decodeCommit(int32(binary.BigEndian.Uint32([]byte(key[len(commitPrefix):]))), data)
		if err != nil {
			damage = err
			return false
		}
		counts := c.readyAt() != none && c.state != Gated && !c.hidden && c.override != keptAside &&
			c.state != Draft && c.overruledBy == none
		if len(c.resolves) > 0 && counts {
			r := Resolution{Commit: int(c.position)}
			for _, position := range c.resolves {
				r.Resolves = append(r.Resolves, int(position))
			}
			resolutions = append(resolutions, r)
		}
		return true
	})
	return resolutions, errors.Join(err, damage)
}
