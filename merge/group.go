package merge

import (
	"fmt"
	"maps"
	"slices"

	"fvc/internal/lib/codec"
)

// This file keeps track of groups and says when their members take their turns. group_turn.go
// evaluates those turns.

// The moments of a group's position are shared out: first to the drafts that its members merge,
// and then to the members.
const (
	maxGroupMerges  = 1 << (momentBits - 1)
	maxGroupMembers = 1 << (momentBits - 2)
)

// group is a set of commits that apply all together or not at all. Only its members are stored.
type group struct {
	id      int32
	members []int32 // ascending
	plan    *groupPlan
	unsaved bool

	// Both are false between calls of Settle.
	rescheduled bool // a member's schedule has changed, so no verdict can be kept
	decided     bool // its turn has been run
}

// groupPlan is what follows from the facts that the caller gave about a group's members.
type groupPlan struct {
	readyAt  int32         // the position of its turn, or none while it waits
	reopened bool          // a member is reopened, so each is judged by itself
	merged   map[int32]int // the rank of each commit that the members merge
}

// Group puts a commit in a group, or takes it out of its group if id is -1. The caller chooses the
// ids, among positions that hold no commit; that of what formed the group will do. Remove also takes a
// commit out.
//
// The members take their turns one after another, in the order of their positions, at the position
// where the last of them is ready. So they may all be paid for at one position, which must give a
// turn to nothing else. While one is gated, all are. If one meets an obstacle, is resolved or is
// kept aside, none applies, and they are one fork: the first bears the obstacle, whichever member
// met it, and the others follow the first. If two members collide, the first is Lost, and its Cause
// is the later of the two.
//
// A member that is hidden, unpaid or void is left out, and so is one that another member resolves.
// A draft stays a draft, unless it is previewed or has been merged by the group's turn. The drafts that a
// member merges share the group's fate.
//
// Preview of one member opens the gates of all. Reopen of one has each judged by itself, to show as
// much of the group as can apply.
func (h *History) Group(position, id int) error {
	c, err := h.commit(int32(position))
	if err != nil {
		return err
	}
	if err := h.leaveGroup(c); err != nil {
		return err
	}
	if id < 0 {
		id = int(c.ownGroup())
	}
	if err := h.join(c, int32(id)); err != nil {
		return err
	}
	return h.update(position, func(*commit) {})
}

// ownGroup returns the group that c is in unless the caller puts it in another. A merge under rules 2 has
// one, to which its drafts are bound.
func (c *commit) ownGroup() int32 {
	if c.rules2 && len(c.merges) > 0 {
		return c.position
	}
	return none
}

// join puts c, which is in no group, in the group with an id, unless that is none.
func (h *History) join(c *commit, id int32) error {
	if id == none {
		return nil
	}
	g, err := h.group(id)
	if err != nil {
		return err
	}
	if len(g.members) >= maxGroupMembers {
		return fmt.Errorf("more than %d commits cannot take effect together", maxGroupMembers)
	}
	index, _ := slices.BinarySearch(g.members, c.position)
	g.members, g.unsaved, g.plan, c.group = slices.Insert(g.members, index, c.position), true, nil, id
	return nil
}

// leaveGroup takes c out of its group, if it has one.
func (h *History) leaveGroup(c *commit) error {
	g, err := h.replan(c)
	if g != nil {
		g.members = slices.DeleteFunc(g.members, func(member int32) bool { return member == c.position })
		g.unsaved, c.group = true, none
	}
	return err
}

// replan discards the plan of c's group. It returns the group, or nil if c has none.
func (h *History) replan(c *commit) (*group, error) {
	if c.group == none {
		return nil, nil
	}
	g, err := h.group(c.group)
	if err == nil {
		g.plan, h.staleGroups[g.id] = nil, g
	}
	return g, err
}

// group returns a group, reading it from the Store on first use. An unknown one has no members.
func (h *History) group(id int32) (*group, error) {
	if g, ok := h.groups[id]; ok {
		return g, nil
	}
	data, _, err := h.store.Get(positionKey(groupPrefix, id))
	if err != nil {
		return nil, err
	}
	g, r := &group{id: id}, codec.NewReader(data)
	for r.Len() > 0 && r.Err() == nil {
		g.members = append(g.members, int32(r.Int()))
	}
	if err := r.Finish(); err != nil {
		return nil, fmt.Errorf("%w: group %d: %w", ErrDamaged, id, err)
	}
	h.groups[id] = g
	return g, nil
}

// saveGroups writes the groups whose members have changed.
func (h *History) saveGroups() error {
	for _, id := range slices.Sorted(maps.Keys(h.groups)) {
		g := h.groups[id]
		if !g.unsaved {
			continue
		}
		var w codec.Writer
		for _, member := range g.members {
			w.Int(int(member))
		}
		if err := setOrClear(h.store, positionKey(groupPrefix, id), w); err != nil {
			return err
		}
		g.unsaved = false
	}
	return nil
}

func (h *History) membersOf(g *group) ([]*commit, error) { return h.commitsAt(g.members) }

// leftOut reports whether c, as a member, has no part in its group's turn.
func (c *commit) leftOut() bool { return c.hidden || c.void || c.paidAt == none }

func (c *commit) reopened() bool { return c.override == resolutionsIgnored }

// mergesWhole reports whether c merges drafts, and they share the fate of its group.
func (c *commit) mergesWhole() bool { return c.group != none && len(c.merges) > 0 }

// draftsBoundBy returns the drafts that c merges whole.
func (h *History) draftsBoundBy(c *commit) ([]*commit, error) {
	if !c.mergesWhole() {
		return nil, nil
	}
	named, err := h.commitsAt(c.merges)
	return slices.DeleteFunc(named, func(other *commit) bool { return other.branch == "" }), err
}

// planned returns a group with its plan up to date.
func (h *History) planned(id int32) (*group, error) {
	g, err := h.group(id)
	if err != nil || g.plan != nil {
		return g, err
	}
	members, err := h.membersOf(g)
	if err != nil {
		return nil, err
	}
	g.plan = &groupPlan{readyAt: none, merged: map[int32]int{}}
	gated, previewed := false, false
	for _, c := range slices.DeleteFunc(members, (*commit).leftOut) {
		gated, previewed = gated || c.gateAt == none, previewed || c.previewed
		g.plan.readyAt = max(g.plan.readyAt, c.paidAt, c.gateAt)
		g.plan.reopened = g.plan.reopened || c.reopened()
		for _, draft := range c.merges {
			if _, ranked := g.plan.merged[draft]; !ranked && len(g.plan.merged) < maxGroupMerges {
				g.plan.merged[draft] = len(g.plan.merged)
			}
		}
		drafts, err := h.draftsBoundBy(c)
		if err != nil {
			return nil, err
		}
		g.plan.reopened = g.plan.reopened || slices.ContainsFunc(drafts, (*commit).reopened)
	}
	if gated && !previewed {
		g.plan.readyAt = none
	}
	return g, nil
}

// readiness says when a commit can take its turn, with its group taken into account.
type readiness struct {
	turn moment     // never, if it is not ready
	plan *groupPlan // nil, if it is in no group
}

func (h *History) readiness(c *commit) (readiness, error) {
	if c.group == none {
		if c.readyAt() == none {
			return readiness{}, nil
		}
		return readiness{turn: turnAt(c.readyAt())}, nil
	}
	g, err := h.planned(c.group)
	if err != nil {
		return readiness{}, err
	}
	index, found := slices.BinarySearch(g.members, c.position)
	switch {
	case !found:
		return readiness{}, fmt.Errorf("%w: group %d lacks commit %d", ErrDamaged, g.id, c.position)
	case c.leftOut() || g.plan.readyAt == none:
		return readiness{never, g.plan}, nil
	case g.plan.readyAt == c.position: // It must be woven in first.
		return readiness{turnAt(c.position), g.plan}, nil
	}
	return readiness{mergedAt(g.plan.readyAt, maxGroupMerges+index), g.plan}, nil
}

// mergeMoment returns the turn that a commit with this readiness gives to a draft at an index of
// its Merges, or forever if there is no room for it.
func (r readiness) mergeMoment(draft int32, index int) moment {
	if r.plan != nil {
		rank, ranked := r.plan.merged[draft]
		if !ranked {
			return forever
		}
		index = rank
	}
	return mergedAt(int32(r.turn.position()), index)
}
