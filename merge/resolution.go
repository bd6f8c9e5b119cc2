package merge

import (
	"encoding/binary"
	"errors"
	"slices"
)

// Resolution is a commit that keeps others aside.
type Resolution struct {
	Commit   int
	Resolves []int
}

// Resolutions returns, in order, those that count: they are paid for, and
// neither hidden, gated, unmerged, overruled nor superseded. One counts even if it is set aside itself.
func (t Tree) Resolutions() (resolutions []Resolution, err error) {
	var damage error
	var counting []*commit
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
			counting = append(counting, c)
		}
		return true
	})
	superseded := map[int32]bool{}
	for _, c := range slices.Backward(counting) {
		if superseded[c.position] && c.canBeSuperseded() && c.override == byTheRules {
			continue
		}
		r := Resolution{Commit: int(c.position)}
		for _, position := range c.resolves {
			r.Resolves = append(r.Resolves, int(position))
			superseded[position] = superseded[position] || c.canBeSuperseded()
		}
		resolutions = append(resolutions, r)
	}
	slices.Reverse(resolutions)
	return resolutions, errors.Join(err, damage)
}
