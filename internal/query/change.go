package query

import (
	"errors"
	"maps"
	"slices"

	"fvc/internal/history"
	"fvc/internal/history/objectio"
	"fvc/internal/lib/lists"
	"fvc/internal/repo"
	"fvc/objects"
)

// Change is what one accept would apply. Each list has parents first.
type Change struct {
	Commits []objects.ID // all that it applies
	Needed  []objects.ID // those of Commits that are in it only because others need their lines
	Left    []objects.ID // stacked beneath it, and staying blocked
}

// ChangeOf returns the change that consists of some waiting commits, with all that is stacked under each
// on its own branch or release line and is not declined, or with only set, without that. Either way it has
// the waiting commits whose lines these need, even declined ones.
func ChangeOf(s *repo.Snapshot, tops []objects.ID, only bool) (*Change, error) {
	stacks, err := loadStacks(s)
	if err != nil {
		return nil, err
	}
	return changeIn(stacks, tops, only)
}

// ChangeOfEach returns ChangeOf for each waiting commit with its stack. It reads the bag only once.
func ChangeOfEach(s *repo.Snapshot, ids []objects.ID) ([]*Change, error) {
	stacks, err := loadStacks(s)
	changes := make([]*Change, len(ids))
	for i := 0; i < len(ids) && err == nil; i++ {
		changes[i], err = changeIn(stacks, ids[i:i+1], false)
	}
	return changes, err
}

func changeIn(stacks *stacks, tops []objects.ID, only bool) (*Change, error) {
	under, err := stacks.under(tops)
	if err != nil {
		return nil, err
	}
	wanted := lists.Set(tops)
	if !only {
		if err := stacks.addStacked(wanted, tops); err != nil {
			return nil, err
		}
	}
	waiting, err := stacks.candidates(tops, under)
	if err != nil {
		return nil, err
	}
	change := &Change{}
	if slices.ContainsFunc(waiting, func(op *objects.Operation) bool { return !wanted[op.ID] }) {
		if change.Needed, err = stacks.Trial(stacks.content).Needs(waiting, wanted); err != nil {
			return nil, err
		}
	}
	for _, op := range waiting {
		if wanted[op.ID] || slices.Contains(change.Needed, op.ID) {
			change.Commits = append(change.Commits, op.ID)
		} else if under[op.ID] {
			change.Left = append(change.Left, op.ID)
		}
	}
	return change, nil
}

// ByStack divides some waiting commits into groups, so that two are in one group if one is stacked on the
// other. The groups are in the order in which they are first named.
func ByStack(s *repo.Snapshot, ids []objects.ID) (groups [][]objects.ID, err error) {
	stacks, err := loadStacks(s)
	if err != nil {
		return nil, err
	}
	under := map[objects.ID]map[objects.ID]bool{}
	for _, id := range ids {
		if under[id] != nil {
			continue
		}
		if under[id], err = stacks.under([]objects.ID{id}); err != nil {
			return nil, err
		}
		stacked := func(other objects.ID) bool { return under[id][other] || under[other][id] }
		joined, at := []objects.ID{id}, len(groups)
		for i := len(groups) - 1; i >= 0; i-- {
			if slices.ContainsFunc(groups[i], stacked) {
				joined, at = append(groups[i], joined...), i
				groups = slices.Delete(groups, i, i+1)
			}
		}
		groups = slices.Insert(groups, at, joined)
	}
	return groups, nil
}

// stacks answers questions about how the waiting commits build on each other.
type stacks struct {
	*repo.Snapshot
	bagged   []*objects.Operation // parents first
	inBag    map[objects.ID]*objects.Operation
	content  objectio.Memory
	declined map[objects.ID]repo.Decline
	branches map[objects.ID]string // what branchOf has found
}

func loadStacks(s *repo.Snapshot) (*stacks, error) {
	all, bagErr := s.Bag.All()
	declined, err := s.Declined()
	st := &stacks{
		Snapshot: s, inBag: map[objects.ID]*objects.Operation{}, content: objectio.Memory{}, declined: declined,
		branches: map[objects.ID]string{},
	}
	for _, p := range all {
		st.bagged, st.inBag[p.ID] = append(st.bagged, p.Operation), p.Operation
		maps.Copy(st.content, p.Content)
	}
	return st, errors.Join(bagErr, err)
}

// entry returns an operation of the set, or a proposal.
func (s *stacks) entry(id objects.ID) (*history.Entry, error) {
	if op := s.inBag[id]; op != nil {
		return s.ProposalEntry(op)
	}
	return s.RequireEntry(id)
}

// under returns tops, and the commits that they are stacked on. A stack goes on into the set, through the
// commits of the same author that are blocked or were proposals. Another author's blocked commit is no part
// of it: that may be a parent just because it was a head.
func (s *stacks) under(tops []objects.ID) (map[objects.ID]bool, error) {
	found := lists.Set(tops)
	for todo := slices.Clone(tops); len(todo) > 0; todo = todo[1:] {
		e, err := s.entry(todo[0])
		if err != nil {
			return nil, err
		}
		op := s.inBag[e.ID]
		if op == nil {
			if op, err = s.Operation(e.ID); err != nil {
				return nil, err
			}
		}
		for _, id := range op.Parents {
			parent, err := s.entry(id)
			if err != nil {
				return nil, err
			}
			waited := parent.Kind == objects.KindCommit && parent.PaidAt != parent.Position
			if !found[id] && (s.inBag[id] != nil || waited && parent.Author == e.Author) {
				found[id], todo = true, append(todo, id)
			}
		}
	}
	return found, nil
}

// addStacked adds to wanted the live commits under each of tops that are on its branch. An author's proposals
// are one chain wherever they were made, but one for another branch or release line is another change.
func (s *stacks) addStacked(wanted map[objects.ID]bool, tops []objects.ID) error {
	topsOn := map[string][]objects.ID{}
	for _, id := range tops {
		branch, err := s.branchOf(id)
		if err != nil {
			return err
		}
		topsOn[branch] = append(topsOn[branch], id)
	}
	for branch, tops := range topsOn {
		under, err := s.under(tops)
		if err != nil {
			return err
		}
		for id := range under {
			on, err := s.branchOf(id)
			if err == nil && on == branch && !wanted[id] {
				wanted[id], err = s.isLive(id)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// branchOf returns the branch or release line that a commit of the set or of the bag was made on, or "".
func (s *stacks) branchOf(id objects.ID) (branch string, err error) {
	if branch, known := s.branches[id]; known {
		return branch, nil
	}
	op := s.inBag[id]
	if op == nil {
		if op, err = s.Operation(id); err != nil {
			return "", err
		}
	}
	shape, err := s.Trial(s.content).Shape(op)
	if shape != nil {
		branch = shape.Branch
	}
	s.branches[id] = branch
	return branch, err
}

// isLive reports whether a commit that was stacked is not declined, and has its text here.
func (s *stacks) isLive(id objects.ID) (bool, error) {
	if _, declined := s.declined[id]; declined || s.inBag[id] != nil {
		return !declined, nil
	}
	e, err := s.RequireEntry(id)
	if err != nil {
		return false, err
	}
	return s.HasText(e)
}

// candidates returns, parents first, the waiting commits that tops may need: those under them, and the
// other blocked commits of their authors, whose files showed those too.
func (s *stacks) candidates(tops []objects.ID, under map[objects.ID]bool) (waiting []*objects.Operation, err error) {
	authors := map[objects.Key]bool{}
	for _, id := range tops {
		e, err := s.entry(id)
		if err != nil {
			return nil, err
		}
		authors[e.Author] = true
	}
	blocked, err := VisibleBlocked(s.Snapshot)
	if err != nil {
		return nil, err
	}
	for _, e := range blocked {
		if e.Kind != objects.KindCommit || e.Unpayable() || !under[e.ID] && !authors[e.Author] {
			continue
		}
		op, err := s.Operation(e.ID)
		if err != nil {
			return nil, err
		}
		waiting = append(waiting, op)
	}
	for _, op := range s.bagged {
		if under[op.ID] {
			waiting = append(waiting, op)
		}
	}
	return waiting, nil
}
