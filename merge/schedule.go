package merge

import (
	"maps"
	"slices"
)

// This file works out when each commit takes its turn, and which turns a change makes due again.

// spreadStaleness marks as stale all the commits whose schedules or verdicts may depend on a stale one,
// or on a group that has changed.
func (h *History) spreadStaleness() error {
	for _, g := range h.staleGroups {
		members, err := h.membersOf(g)
		if err != nil {
			return err
		}
		for _, c := range members {
			h.stale[c.position] = true
			if err := h.eachNamed(c, func(*commit) {}); err != nil {
				return err
			}
		}
	}
	clear(h.staleGroups)
	spread := map[int32]bool{} // the groups that are done
	for todo := slices.Collect(maps.Keys(h.stale)); len(todo) > 0; todo = todo[1:] {
		c, err := h.commit(todo[0])
		if err != nil {
			return err
		}
		related, err := h.linkedUnderRules2(c)
		if err != nil {
			return err
		}
		if c.group != none && !spread[c.group] {
			g, err := h.group(c.group)
			if err != nil {
				return err
			}
			spread[g.id], g.plan, related = true, nil, append(related, g.members...)
		}
		for _, position := range related {
			if !h.stale[position] {
				h.stale[position], todo = true, append(todo, position)
			}
		}
	}
	return nil
}

// linkedUnderRules2 returns the commits that c names, and those that name it, as far as rules 2 judge the
// one that names. Such a link carries changes both ways.
func (h *History) linkedUnderRules2(c *commit) (linked []int32, err error) {
	if c.rules2 || c.mergesWhole() {
		linked = c.named()
	}
	namers, err := h.commitsAt(c.namedBy)
	for _, other := range namers {
		if other.rules2 || other.mergesWhole() {
			linked = append(linked, other.position)
		}
	}
	return linked, err
}

// effectiveTurn returns the turn of a commit whose merges and resolutions have effect, and otherwise never.
func (h *History) effectiveTurn(c *commit) (readiness, error) {
	if c.hidden || c.override == keptAside {
		return readiness{}, nil
	}
	return h.readiness(c)
}

// merging is the merge that gives a draft its turn.
type merging struct {
	by   *commit // nil if there is none
	at   moment  // forever if there is none
	plan *groupPlan
}

// mergingOf returns the earliest merge of a draft. Under rules 2 a merge does not count for a draft that
// is not ready by then, which could only take effect alone.
func (h *History) mergingOf(draft *commit) (merging, error) {
	first := merging{at: forever}
	ready, err := h.readiness(draft)
	if err != nil {
		return first, err
	}
	namers, err := h.commitsAt(draft.namedBy)
	for _, other := range namers {
		index := slices.Index(other.merges, draft.position)
		if index < 0 {
			continue
		}
		by, err := h.effectiveTurn(other)
		if err != nil {
			return first, err
		}
		tooLate := other.mergesWhole() && (ready.turn == never || ready.turn.position() > by.turn.position())
		if at := by.mergeMoment(draft.position, index); by.turn != never && !tooLate && at < first.at {
			first = merging{other, at, by.plan}
		}
	}
	return first, err
}

// computeSchedule returns the schedule that c should have and, if a later commit resolves c, that
// commit's position.
func (h *History) computeSchedule(c *commit) (want schedule, resolvedBy int32, err error) {
	if c.hidden || c.paidAt == none || c.void && c.group != none {
		return schedule{muted: true}, none, nil
	}
	want = schedule{muted: c.paidAt != c.position, aside: c.override == keptAside}
	ready, err := h.readiness(c)
	if err != nil || ready.turn == never || c.override == cutOff {
		return want, none, err
	}
	want.turn, resolvedBy = ready.turn, none
	resolver, err := h.resolverOf(c)
	if err != nil {
		return want, none, err
	}
	if resolver != nil {
		want.aside, resolvedBy = true, resolver.position
	}
	merged, err := h.mergingOf(c)
	if err != nil {
		return want, none, err
	}
	if c.branch != "" && !c.previewed && !want.aside {
		want.turn = max(want.turn, merged.at)
		if merged.by == nil {
			want.turn = never
		}
	}
	group, plan := none, ready.plan
	switch {
	case c.branch != "" && !c.previewed && merged.by != nil && merged.by.mergesWhole():
		group, plan = merged.by.group, merged.plan
	case c.branch == "" || merged.at < ready.turn || c.previewed && !want.aside:
		group = c.group
	}
	withdrawn := resolver != nil && (resolver.branch != "" || resolver.group == group)
	if group != none && !plan.reopened && !withdrawn {
		want.bound, want.group = true, group
	}
	return want, resolvedBy, nil
}

// reschedule brings c's schedule up to date. If that decides c's state it sets the state, and
// otherwise it queues c's turn.
func (h *History) reschedule(c *commit) error {
	want, resolver, err := h.computeSchedule(c)
	if err != nil {
		return err
	}
	if want != c.schedule {
		if err := h.moveTurn(c, want); err != nil {
			return err
		}
		if err := h.setState(c, Unpaid, none); err != nil { // a placeholder until its turn is run
			return err
		}
		h.markRescheduled(h.groups[c.group])
		if err := h.requeueMerges(c, never); err != nil {
			return err
		}
	}
	if by, err := h.overruler(c); err != nil {
		return err
	} else if by != c.overruledBy {
		c.overruledBy, h.unsaved[c.position] = by, true
	}
	ready, err := h.readiness(c)
	if err != nil {
		return err
	}
	switch {
	case c.hidden:
		return h.setState(c, Hidden, none)
	case c.paidAt == none:
		return h.setState(c, Unpaid, none)
	case c.void && c.group != none:
		return h.setState(c, Void, none)
	case ready.turn == never || c.override == cutOff:
		return h.setState(c, Gated, none)
	case want.turn == never:
		return h.setState(c, Draft, none)
	case want.aside:
		return h.setState(c, Resolved, resolver)
	}
	h.queue.add(turn{want.turn, c.position})
	return nil
}

// markRescheduled makes the next turn of g, which may be nil, evaluate all of it.
func (h *History) markRescheduled(g *group) {
	if g != nil && !g.rescheduled {
		g.rescheduled, h.running = true, append(h.running, g)
	}
}

// requeueMerges has the merges of a draft evaluated again, if they merge whole and come after a moment.
func (h *History) requeueMerges(draft *commit, after moment) error {
	namers, err := h.commitsAt(draft.namedBy)
	for _, other := range namers {
		if !other.mergesWhole() || !slices.Contains(other.merges, draft.position) {
			continue
		}
		g, err := h.group(other.group)
		if err != nil {
			return err
		}
		if at := other.schedule.turn; at > after {
			h.queue.add(turn{at, other.position})
		}
		h.markRescheduled(g)
	}
	return err
}

// moveTurn gives c a new schedule, and moves its turn in the log of each file that it changes.
func (h *History) moveTurn(c *commit, want schedule) error {
	files, err := h.filesOf(c)
	if err != nil {
		return err
	}
	for _, f := range files {
		f.forget(wovenAt(c.position))
		if err := h.invalidate(f, wovenAt(c.position)); err != nil {
			return err
		}
		e := f.entryOf(c.position)
		if e.turn != never {
			f.drop(e.turn, func(other event) bool { return other.entry == e })
		}
		e.muted, e.applied, e.turn = want.muted, false, want.turn
		if e.turn != never {
			f.insert(event{at: e.turn, kind: turnEvent, entry: e})
		}
	}
	c.schedule, h.unsaved[c.position] = want, true
	return nil
}

// setState records c's state, and queues the turns that depend on it: those of its merges and, if it starts
// or stops being applied, of the commits that name it as their Fork or resolve what it does.
func (h *History) setState(c *commit, state State, cause int32) error {
	if state == c.state && cause == c.cause {
		return nil
	}
	if _, noted := h.formerCauses[c.position]; !noted && c.verdict().InFork() {
		h.formerCauses[c.position] = c.cause
	}
	wasApplied := c.state == Applied
	c.state, c.cause, h.unsaved[c.position] = state, cause, true
	if err := h.requeueMerges(c, c.schedule.turn); err != nil || wasApplied == (state == Applied) {
		return err
	}
	if err := h.requeueOtherResolutions(c); err != nil {
		return err
	}
	for _, position := range c.namedBy {
		other, err := h.commit(position)
		if err != nil {
			return err
		}
		if at := other.schedule.turn; other.fork == c.position && at != never && (wasApplied || at > c.schedule.turn) {
			h.queue.add(turn{at, position})
		}
	}
	return nil
}
