package merge

import (
	"maps"
	"slices"

	"fvc/internal/codec"
	"fvc/objects"
)

// These let a caller make a change, see what it reaches, and take it back.

// Gate says from which position on a commit may take its turn, or with -1 that
// it may not. Until this is called, that is its own position.
func (h *History) Gate(position, at int) error {
	return h.alter(position, func(c *commit) { c.gateAt = int32(at) })
}

// Stirred returns the files that the last Settle looked at again, each with all
// the paths that any commit gave it.
func (h *History) Stirred() map[FileID][]string {
	stirred := make(map[FileID][]string, len(h.stirred))
	for _, f := range h.stirred {
		stirred[f.id] = f.paths()
	}
	return stirred
}

// Closure is a commit that was in a fork, and the commit that was its cause.
type Closure struct {
	Commit, Cause int
}

// Closed returns, in order, the commits that the last Settle took out of forks.
func (h *History) Closed() (closed []Closure) {
	for _, position := range slices.Sorted(maps.Keys(h.overruled)) {
		if !h.commits[position].verdict().InFork() {
			closed = append(closed, Closure{int(position), int(h.overruled[position])})
		}
	}
	return closed
}

// Digest changes whenever what the file shows may have, as long as the commits
// keep their positions. It is zero for a file that does not show.
func (f *File) Digest() objects.ID {
	if f.Path() == "" {
		return objects.ID{}
	}
	var key codec.Writer
	key.String(f.Path())
	key.Bool(f.Executable())
	key.Byte(byte(f.Kind()))
	versions := []int32{f.weave.slots[contentSlot].current}
	if f.Kind() == Lines {
		versions = f.weave.visibleLines()
	}
	for _, v := range versions {
		key.Int(int(v))
		key.Signed(int64(f.weave.edits[f.weave.versions[v].edit].owner))
	}
	return objects.Hash(key)
}
