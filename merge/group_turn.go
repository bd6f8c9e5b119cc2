package merge

import (
	"cmp"
	"slices"
)

// This file evaluates the turn of a group. Each member has a moment of its own, so that it sees the
// members before it, and nothing else has a turn between them.

// member is a commit that is bound to its group's turn.
type member struct {
	*commit
	files  []*fileState
	result evaluation
}

// runMember evaluates the queued turn of a bound commit. As for any commit, if it applied before
// and still does on the files that have changed, no other file is read.
func (h *History) runMember(c *commit, changed []*fileState, bulk bool) error {
	g, err := h.group(c.schedule.group)
	if err != nil || g.decided {
		return err
	}
	if c.state == Applied && !g.rescheduled {
		result, err := h.evaluate(c, changed)
		if err != nil {
			return err
		}
		if !result.exists() && len(result.evictions) == 0 {
			return finishFiles(changed, c.schedule.turn, bulk)
		}
	}
	g.decided, h.running = true, append(h.running, g)
	return h.runGroup(g, bulk)
}

// runGroup evaluates all the bound members of g, and records the results.
func (h *History) runGroup(g *group, bulk bool) error {
	members, found, err := h.boundMembers(g)
	if err != nil || len(members) == 0 {
		return err
	}
	// The trial starts from logs that show nothing of the group, not even its evictions.
	if slices.ContainsFunc(members, func(m *member) bool { return m.state == Applied }) {
		if err := h.invalidateMembers(members); err != nil {
			return err
		}
		for _, m := range members {
			m.setApplied(false)
		}
	}
	if !found.exists() {
		found, err = h.tryMembers(members)
		if err != nil {
			return err
		}
	}
	if found.exists() {
		err = h.setAside(members, found)
	} else {
		err = h.letIn(members)
	}
	if err != nil {
		return err
	}
	for _, m := range members {
		if err := finishFiles(m.files, m.schedule.turn, bulk); err != nil {
			return err
		}
	}
	return nil
}

// boundMembers returns the members that g's turn decides, in order. If some other bound member is
// set aside whatever happens, the obstacle says to follow it.
func (h *History) boundMembers(g *group) (members []*member, held obstacle, err error) {
	own, err := h.membersOf(g)
	if err != nil {
		return nil, held, err
	}
	var drafts []*commit
	for _, c := range own {
		merged, err := h.draftsBoundBy(c)
		if err != nil {
			return nil, held, err
		}
		drafts = append(drafts, merged...)
		if c.isBoundTo(g) && !c.schedule.aside && !held.exists() {
			held = missingDraft(merged, g, c.schedule.turn)
		}
	}
	all := slices.Concat(own, drafts)
	slices.SortFunc(all, func(a, b *commit) int { return cmp.Compare(a.schedule.turn, b.schedule.turn) })
	for _, c := range slices.Compact(slices.DeleteFunc(all, func(c *commit) bool { return !c.isBoundTo(g) })) {
		if !c.schedule.aside {
			files, err := h.filesOf(c)
			if err != nil {
				return nil, held, err
			}
			members = append(members, &member{commit: c, files: files})
		} else if !held.exists() {
			held = follows(c.position)
		}
	}
	return members, held, nil
}

func (c *commit) isBoundTo(g *group) bool { return c.schedule.bound && c.schedule.group == g.id }

// missingDraft returns the obstacle of a merge, with its turn at a moment, one of whose drafts cannot
// take effect with the others: it is not ready, or an earlier merge has lost it. A merge that only
// repeats earlier ones does nothing, and so meets no obstacle.
func missingDraft(drafts []*commit, g *group, at moment) obstacle {
	bringsAny := slices.ContainsFunc(drafts, func(d *commit) bool { return d.isBoundTo(g) })
	for _, d := range drafts {
		withdrawn := d.schedule.aside && !d.schedule.bound
		if d.hidden || d.void || withdrawn || d.isBoundTo(g) {
			continue
		}
		if d.schedule.turn == never || d.schedule.turn > at || bringsAny && d.state != Applied && d.state != Void {
			return follows(d.position)
		}
	}
	return obstacle{}
}

// invalidateMembers invalidates the files that members change or evict, from the first one's turn.
func (h *History) invalidateMembers(members []*member) error {
	for _, m := range members {
		files := slices.Clip(m.files)
		for _, n := range m.result.evictions {
			files = append(files, n.file)
		}
		for _, f := range files {
			if err := h.invalidate(f, members[0].schedule.turn); err != nil {
				return err
			}
		}
	}
	return nil
}

// setApplied records in the logs of m's files whether it applies.
func (m *member) setApplied(applied bool) {
	for _, f := range m.files {
		f.setApplied(m.commit, applied)
	}
}

// tryMembers applies the members one by one, skipping those that are void, up to the first that
// meets an obstacle, which it returns. It invalidates nothing, so that a group which goes on losing
// stirs no file. Of all that it does, only the logs' record of who applied is left in place.
func (h *History) tryMembers(members []*member) (obstacle, error) {
	states := make([]State, len(members))
	for i, m := range members {
		states[i], m.state = m.state, Unpaid // evaluate reads the state of a commit's Fork
	}
	defer func() {
		for i, m := range members {
			m.state = states[i]
			own := func(e event) bool { return e.kind == evictEvent && e.commit == m.position }
			for _, n := range m.result.evictions {
				n.file.drop(m.schedule.turn, own)
			}
		}
	}()
	for _, m := range members {
		result, err := h.evaluate(m.commit, m.files)
		if err != nil {
			return obstacle{}, err
		}
		m.result = result
		if result.state == Void {
			continue
		}
		if result.exists() {
			return m.blame(members), nil
		}
		m.state = Applied
		m.setApplied(true)
		for _, n := range result.evictions {
			n.record(m.commit)
		}
	}
	return obstacle{}, nil
}

// blame returns the obstacle of a group whose member m has met one. If two members collide, it
// names the later, which is never the one that starts the fork.
func (m *member) blame(members []*member) obstacle {
	cause := m.result.cause
	if slices.ContainsFunc(members, func(o *member) bool { return o.position == cause && o.result.state != Void }) {
		return lostTo(max(m.position, cause))
	}
	return m.result.obstacle
}

// letIn records that all the members apply, except those that are void.
func (h *History) letIn(members []*member) error {
	applying := slices.DeleteFunc(slices.Clone(members), func(m *member) bool { return m.result.exists() })
	if err := h.invalidateMembers(applying); err != nil {
		return err
	}
	for _, m := range members {
		for _, n := range m.result.evictions {
			n.record(m.commit)
		}
		if err := h.setState(m.commit, m.result.state, none); err != nil {
			return err
		}
	}
	return nil
}

// setAside makes one fork of the members that are not void.
func (h *History) setAside(members []*member, found obstacle) error {
	first := none
	byPosition := func(a, b *member) int { return cmp.Compare(a.position, b.position) }
	for _, m := range slices.SortedFunc(slices.Values(members), byPosition) {
		m.setApplied(false)
		verdict := follows(first)
		if m.result.state == Void {
			verdict = invalid
		} else if first == none {
			verdict, first = found, m.position
		}
		if err := h.setState(m.commit, verdict.state, verdict.cause); err != nil {
			return err
		}
	}
	return nil
}
