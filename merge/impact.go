package merge

import (
	"maps"
	"slices"

	"fvc/internal/lib/codec"
	"fvc/objects"
)

// This file lets a caller measure the impact of a change: make it, call Settle, see which files and
// forks it affected, and perhaps undo it.

// Stirred returns the files that the last Settle evaluated again, and so may have changed, each
// with all the paths that any commit gave it.
func (h *History) Stirred() map[FileID][]string {
	paths := make(map[FileID][]string, len(h.reevaluated))
	for _, f := range h.reevaluated {
		paths[f.id] = f.paths()
	}
	return paths
}

// Closure describes a commit that has left a fork: its position, and the position of the commit
// that it had lost to or followed.
type Closure struct {
	Commit, Cause int
}

// Closed returns, in order, the commits that the last Settle took out of forks.
func (h *History) Closed() (closed []Closure) {
	for _, position := range slices.Sorted(maps.Keys(h.formerCauses)) {
		if !h.commits[position].verdict().InFork() {
			closed = append(closed, Closure{int(position), int(h.formerRival(position))})
		}
	}
	return closed
}

// formerRival returns the cause that a commit had before the last Settle. A member that followed
// the first of its group gets that one's cause, since it may be the member that really lost.
func (h *History) formerRival(position int32) int32 {
	cause, id := h.formerCauses[position], h.commits[position].turnGroup()
	first, loaded := h.commits[cause]
	if id == none || !loaded || first.turnGroup() != id || cause > position {
		return cause
	}
	if former, changed := h.formerCauses[cause]; changed {
		return former
	}
	if first.verdict().InFork() {
		return first.cause
	}
	return cause
}

// turnGroup returns the group with which c takes its turn, or none.
func (c *commit) turnGroup() int32 {
	if c.schedule.bound {
		return c.schedule.group
	}
	return c.group
}

// Digest returns a hash that changes whenever the file's path, mode or content may have changed.
// Digests are comparable only while the commits keep their positions. It is zero for a file that is
// not in the tree.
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
