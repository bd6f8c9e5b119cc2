package merge

import (
	"bytes"
	"cmp"
	"slices"
)

// This file says which resolutions close what they name, and which of them collide. Under rules 1 each
// closes all that it names, and none collides as such.

// limitToOwnBranch makes a draft resolve only drafts of its branch.
func (h *History) limitToOwnBranch(c *commit) error {
	if c.branch == "" {
		return nil
	}
	named, err := h.commitsAt(c.resolves)
	c.resolves = nil
	for _, other := range named {
		if other.branch == c.branch {
			c.resolves = append(c.resolves, other.position)
		}
	}
	return err
}

// resolverOf returns the first commit that keeps c aside by resolving it, or nil.
func (h *History) resolverOf(c *commit) (*commit, error) {
	if c.override != byTheRules {
		return nil, nil
	}
	namers, err := h.commitsAt(c.namedBy)
	for _, other := range namers {
		if !slices.Contains(other.resolves, c.position) {
			continue
		}
		if closes, err := h.closes(other, forever); closes || err != nil {
			return other, err
		}
	}
	return nil, err
}

// closes reports whether r keeps aside what it resolves, going by the turns before a moment. Under rules 2
// that ends when r is resolved in turn: its copies of those changes are then out of the files, and the later
// resolution names the commits whose changes it takes over. Any other must be free to come back.
func (h *History) closes(r *commit, limit moment) (closes bool, err error) {
	key := turn{limit, r.position}
	if closes, known := h.closing[key]; known {
		return closes, nil
	}
	closes, err = h.closesBefore(r, limit)
	if closes && r.canBeSuperseded() && r.override == byTheRules {
		err = h.eachNamer([]int32{r.position}, resolvesOf, func(later *commit) (bool, error) {
			superseded, err := h.closes(later, limit)
			closes = !superseded || !later.canBeSuperseded()
			return !closes, err
		})
	}
	h.closing[key] = closes
	return closes, err
}

// canBeSuperseded reports whether c is a resolution on main under rules 2. Only such a one supersedes another.
func (c *commit) canBeSuperseded() bool { return c.rules2 && c.branch == "" && len(c.resolves) > 0 }

// resolutionTurn returns when a resolution takes effect, or never. A draft that is only previewed does so
// after all else.
func (h *History) resolutionTurn(r *commit) (moment, error) {
	ready, err := h.effectiveTurn(r)
	if err != nil || ready.turn == never || r.branch == "" {
		return ready.turn, err
	}
	merged, err := h.mergingOf(r)
	switch {
	case merged.by != nil:
		return max(merged.at, ready.turn), err
	case r.previewed:
		return forever - 1, err
	}
	return never, err
}

// closesBefore reports whether r takes effect before a moment, and is not overruled.
func (h *History) closesBefore(r *commit, limit moment) (bool, error) {
	at, err := h.resolutionTurn(r)
	if err != nil || at == never || at >= limit {
		return false, err
	}
	by, err := h.overruler(r)
	return by == none, err
}

// overruler returns the earlier commit because of which a resolution closes nothing, or none. A resolution
// acts on the past, so this must not depend on any verdict.
func (h *History) overruler(r *commit) (int32, error) {
	if !r.rules2 || len(r.resolves) == 0 {
		return none, nil
	}
	if by, known := h.overruling[r.position]; known {
		return by, nil
	}
	at, err := h.resolutionTurn(r)
	if err != nil || at == never {
		return none, err
	}
	by, err := h.unseenMerge(r, at)
	if err == nil && by == none {
		by, err = h.oppositeResolution(r, at)
	}
	h.overruling[r.position] = by
	return by, err
}

// unseenMerge returns a merge of a draft that r, unaware of it, closes or settles. That draft would otherwise
// leave main in silence. A merge beats a settlement if it comes first, and a commit on main unless it saw that.
func (h *History) unseenMerge(r *commit, at moment) (int32, error) {
	named, err := h.commitsAt(r.resolves)
	for _, draft := range named {
		if draft.branch == "" {
			continue
		}
		merged, err := h.mergingOf(draft)
		if err != nil {
			return none, err
		}
		if merged.by == nil {
			continue
		}
		if merged.at.position() >= at.position() {
			if r.branch != "" || merged.at.position() == at.position() {
				continue
			}
			if seen, err := h.sawInEffect(merged.by, r, at); err != nil {
				return none, err
			} else if seen {
				continue
			}
		}
		if seen, err := h.sawMergeOf(r, draft); err != nil || !seen {
			return merged.by.position, err
		}
	}
	return none, err
}

// sawMergeOf reports whether r is a commit on main whose author knew a draft to be merged.
func (h *History) sawMergeOf(r, draft *commit) (bool, error) {
	if r.branch != "" {
		return false, nil
	}
	namers, err := h.commitsAt(draft.namedBy)
	for _, other := range namers {
		if !slices.Contains(other.merges, draft.position) {
			continue
		}
		ready, err := h.effectiveTurn(other)
		if err != nil || slices.Contains(r.resolves, other.position) {
			return true, err
		}
		if seen, err := h.sawInEffect(r, other, ready.turn); seen || err != nil {
			return seen, err
		}
	}
	return false, err
}

// oppositeResolution returns an earlier resolution that keeps a commit which r closes, if one that r keeps
// is closed already. Together they would leave neither side.
func (h *History) oppositeResolution(r *commit, at moment) (int32, error) {
	closer, err := h.resolutionNaming(r.keeps, at, resolvesOf)
	if err != nil || closer == none {
		return none, err
	}
	return h.resolutionNaming(r.resolves, at, func(other *commit) []int32 { return other.keeps })
}

// resolutionNaming returns a resolution that closes before a moment and has one of some commits in the
// list that links gives, or none.
func (h *History) resolutionNaming(positions []int32, before moment, links func(*commit) []int32) (int32, error) {
	found := none
	err := h.eachNamer(positions, links, func(other *commit) (bool, error) {
		closes, err := h.closes(other, before)
		if closes {
			found = other.position
		}
		return closes, err
	})
	return found, err
}

// eachNamer visits the commits that have one of positions in the list that links gives, until visit
// returns true.
func (h *History) eachNamer(
	positions []int32, links func(*commit) []int32, visit func(*commit) (stop bool, err error),
) error {
	named, err := h.commitsAt(positions)
	visited := map[int32]bool{}
	for _, c := range named {
		namers, err := h.commitsAt(c.namedBy)
		if err != nil {
			return err
		}
		for _, other := range namers {
			if visited[other.position] || !slices.Contains(links(other), c.position) {
				continue
			}
			visited[other.position] = true
			if stop, err := visit(other); stop || err != nil {
				return err
			}
		}
	}
	return err
}

func resolvesOf(c *commit) []int32 { return c.resolves }

// rivalResolution returns the commit that r loses to whatever its changes are, or none. That is its
// overruler, or another resolution of the same commits that applied first and that r had not seen.
func (h *History) rivalResolution(r *commit) (rival int32, err error) {
	if !r.rules2 {
		return none, nil
	}
	if r.overruledBy != none {
		return r.overruledBy, nil
	}
	rival = none
	err = h.eachNamer(r.resolves, resolvesOf, func(other *commit) (bool, error) {
		if other.schedule.turn >= r.schedule.turn || other.state != Applied {
			return false, nil
		}
		if seen, err := h.sawInEffect(r, other, other.schedule.turn); seen || err != nil {
			return false, err
		}
		if same, err := h.sameResolution(r, other); same || err != nil {
			return false, err
		}
		rival = other.position
		return true, nil
	})
	return rival, err
}

// sawInEffect reports whether the author of r saw the effect of another commit, whose turn is at a moment.
// A draft shows on its branch, and a proposal to its author, before its turn.
func (h *History) sawInEffect(r, other *commit, at moment) (bool, error) {
	ancestry, ok := h.sequence.(Ancestry)
	if !ok || at == never {
		return false, nil
	}
	if r.branch != "" || r.group != none && r.group == other.group {
		return ancestry.Saw(int(r.position), int(other.position))
	}
	return ancestry.Saw(int(r.position), at.position())
}

// sameResolution reports whether two commits close the same commits with the very same changes.
func (h *History) sameResolution(a, b *commit) (bool, error) {
	if !slices.Equal(slices.Sorted(slices.Values(a.resolves)), slices.Sorted(slices.Values(b.resolves))) {
		return false, nil
	}
	first, firstErr := h.sequence.Shape(int(a.position))
	second, err := h.sequence.Shape(int(b.position))
	if err = cmp.Or(firstErr, err); err != nil {
		return false, err
	}
	same := func(a, b Change) bool { return a.file == b.file && bytes.Equal(a.body, b.body) }
	return slices.EqualFunc(first.sortedChanges(), second.sortedChanges(), same), nil
}

func (s *Shape) sortedChanges() []Change {
	byFile := func(a, b Change) int { return bytes.Compare(a.file[:], b.file[:]) }
	return slices.SortedFunc(slices.Values(s.Changes), byFile)
}

// requeueOtherResolutions queues the later turns at which a resolution may collide with r.
func (h *History) requeueOtherResolutions(r *commit) error {
	return h.eachNamer(r.resolves, resolvesOf, func(other *commit) (bool, error) {
		if other.rules2 && other.schedule.turn > r.schedule.turn {
			h.queue.add(turn{other.schedule.turn, other.position})
		}
		return false, nil
	})
}
