package history

import (
	"errors"
	"slices"

	"fvc/merge"
	"fvc/objects"
)

// Needs returns those of some waiting commits that the wanted ones cannot do without, in the order given:
// those whose lines or files they change or write next to, those that they merge, resolve or fork from,
// and so on down. waiting has parents first, and includes the wanted ones, which the result leaves out.
//
// h must be a trial that can read their shapes, and is of no further use afterwards. No text is read.
func (h *History) Needs(waiting []*objects.Operation, wanted map[objects.ID]bool) (needed []objects.ID, err error) {
	kept := map[objects.ID]bool{}
	err = h.eachPlace(waiting, func(h *History, waiting []*objects.Operation) error {
		search, err := h.searchNeeds(waiting, func(id objects.ID) bool { return wanted[id] }, (*needSearch).keepNeeded)
		for i := 0; i < len(waiting) && err == nil; i++ {
			kept[waiting[i].ID] = search.kept[search.positions[i]]
		}
		return err
	})
	for _, op := range waiting {
		if kept[op.ID] && !wanted[op.ID] {
			needed = append(needed, op.ID)
		}
	}
	return needed, err
}

// Dependents is the converse of Needs, with the same terms. It returns those of some waiting commits that
// cannot do without the absent ones, each with a commit that it needs, which is absent or itself a dependent.
func (h *History) Dependents(
	waiting []*objects.Operation, isAbsent func(objects.ID) bool,
) (map[objects.ID]objects.ID, error) {
	dependents := map[objects.ID]objects.ID{}
	return dependents, h.eachPlace(waiting, func(h *History, waiting []*objects.Operation) error {
		found := func(dependent, needed int) { dependents[waiting[dependent].ID] = waiting[needed].ID }
		_, err := h.searchNeeds(waiting, func(id objects.ID) bool { return !isAbsent(id) },
			func(s *needSearch) error { return s.dropDependents(found) })
		return err
	})
}

// searchNeeds previews the waiting commits, sets aside those that are not kept, and then calls run.
func (h *History) searchNeeds(
	waiting []*objects.Operation, isKept func(objects.ID) bool, run func(*needSearch) error,
) (search *needSearch, err error) {
	search = &needSearch{links: map[int][]int{}, kept: map[int]bool{}, applied: map[int]bool{}}
	entries := make([]*Entry, len(waiting))
	for i, op := range waiting {
		if err := h.Preview(op); err != nil {
			return nil, err
		}
		if entries[i], err = h.RequireEntry(op.ID); err != nil {
			return nil, err
		}
		position := entries[i].Position
		if search.links[position], err = h.linksOf(op); err != nil {
			return nil, err
		}
		search.positions, search.kept[position] = append(search.positions, position), isKept(op.ID)
	}
	// With its rivals set aside, the stack applies as it did for its author.
	if _, err := h.Favour(entries); err != nil {
		return nil, err
	}
	return search, h.changeFiles(func(files *merge.History) error {
		if err := search.start(files); err != nil {
			return err
		}
		return run(search)
	})
}

// linksOf returns the positions of the commits that a commit merges, resolves or forks from.
func (h *History) linksOf(commit *objects.Operation) (positions []int, err error) {
	shape, err := h.Shape(commit)
	if shape == nil {
		return nil, err
	}
	for _, id := range slices.Concat(shape.Merges, shape.Resolves, []objects.ID{shape.Fork}) {
		if position, ok, err := h.Position(id); err != nil {
			return nil, err
		} else if ok {
			positions = append(positions, position)
		}
	}
	return positions, nil
}

// needSearch holds the state of one call of Needs or Dependents. It sets some commits aside and sees which
// others fail. To leave them unpaid would not do, since a later commit builds through an unpaid one.
type needSearch struct {
	files     *merge.History
	positions []int         // of the waiting commits
	links     map[int][]int // for each of them
	kept      map[int]bool  // for each of them: it is wanted or needed
	applied   map[int]bool  // it applies if none is set aside
}

func (s *needSearch) start(files *merge.History) error {
	s.files = files
	for _, position := range s.positions {
		verdict, err := files.Verdict(position)
		if err != nil {
			return err
		}
		s.applied[position] = verdict.State == merge.Applied
	}
	for _, position := range s.positions {
		if s.kept[position] {
			continue
		}
		if err := files.KeepAside(position); err != nil {
			return err
		}
	}
	return nil
}

// dropDependents sets aside each kept commit that fails, and calls found with its index and that of the
// commit that it needs. One that names no cause, as when it takes a freed path, gets the last one aside.
func (s *needSearch) dropDependents(found func(dependent, needed int)) error {
	lastAside := -1
	for i, position := range s.positions {
		if s.kept[position] && lastAside >= 0 {
			causes, failed, err := s.causesOf(position)
			if err != nil {
				return err
			}
			verdict, err := s.files.Verdict(position)
			if err != nil {
				return err
			}
			// Setting a commit aside can let in one that had lost to it. To lose to that is to need neither.
			rivalApplied, rivalWaits := s.applied[verdict.Cause]
			if len(causes) > 0 {
				found(i, slices.Index(s.positions, causes[0]))
			} else if failed && (rivalApplied || !rivalWaits) {
				found(i, lastAside)
			} else {
				continue
			}
			s.kept[position] = false
			if err := s.files.KeepAside(position); err != nil {
				return err
			}
		}
		if !s.kept[position] {
			lastAside = i
		}
	}
	return nil
}

// keepNeeded lets back in whatever a kept commit fails for.
func (s *needSearch) keepNeeded() error {
	for {
		lacking, failed, err := s.lacking()
		switch {
		case err != nil || !failed:
			return err
		case len(lacking) == 0:
			return s.eliminate()
		}
		if err := s.keep(lacking); err != nil {
			return err
		}
	}
}

func (s *needSearch) isAside(position int) bool {
	kept, waits := s.kept[position]
	return waits && !kept
}

func (s *needSearch) keep(positions []int) (err error) {
	for _, position := range positions {
		s.kept[position], err = true, errors.Join(err, s.files.Reopen(position))
	}
	return err
}

// causesOf reports whether a kept commit fails, and returns the commits aside that are named as causes.
func (s *needSearch) causesOf(position int) (causes []int, failed bool, err error) {
	if err := s.files.Settle(); err != nil {
		return nil, false, err
	}
	verdict, err := s.files.Verdict(position)
	causes = slices.Clone(s.links[position])
	if s.applied[position] && verdict.State != merge.Applied {
		causes, failed = append(causes, verdict.Cause), true
	}
	causes = slices.DeleteFunc(causes, func(position int) bool { return !s.isAside(position) })
	return causes, failed || len(causes) > 0, err
}

// lacking is causesOf for all the kept commits together.
func (s *needSearch) lacking() (all []int, anyFailed bool, err error) {
	for _, position := range slices.DeleteFunc(slices.Clone(s.positions), s.isAside) {
		causes, failed, err := s.causesOf(position)
		if err != nil {
			return nil, false, err
		}
		all, anyFailed = append(all, causes...), anyFailed || failed
	}
	return all, anyFailed, nil
}

// eliminate is for a commit that fails and names none of those aside, as when it takes a path that one of
// them has freed. It lets them all in, and then tries without each.
func (s *needSearch) eliminate() error {
	aside := slices.DeleteFunc(slices.Clone(s.positions), func(position int) bool { return s.kept[position] })
	if err := s.keep(aside); err != nil {
		return err
	}
	for _, position := range slices.Backward(aside) {
		s.kept[position] = false
		if err := s.files.KeepAside(position); err != nil {
			return err
		}
		_, failed, err := s.lacking()
		if failed {
			err = s.keep([]int{position})
		}
		if err != nil {
			return err
		}
	}
	return nil
}
