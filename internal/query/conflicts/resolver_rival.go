package conflicts

import (
	"cmp"
	"slices"

	"fvc/internal/history"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/merge"
	"fvc/objects"
)

// Rivalry is a resolution in a fork, and one on main that was made apart from it and decides the same
// conflict in another way. Rules 2 let only one of them apply.
type Rivalry struct {
	Kind   DisputeKind `json:"kind"` // ResolvedTwice or ResolvedMutually
	Lost   objects.ID  `json:"lost"`
	Stands objects.ID  `json:"stands"`
	About  objects.ID  `json:"about"` // a commit that Stands closes, and that Lost closes or keeps
}

// RivalriesOf returns those of the resolutions in a fork of main, a branch or a release line, in order.
func RivalriesOf(s *repo.Snapshot, fork *history.Fork) (found []Rivalry, err error) {
	if !s.UnderRules2() {
		return nil, nil
	}
	for _, e := range fork.Commits {
		if _, inSet, err := s.Position(e.ID); err != nil {
			return nil, err
		} else if !inSet {
			continue
		}
		shape, err := s.ShapeOf(e.ID)
		if err != nil {
			return nil, err
		} else if shape == nil || len(shape.Resolves) == 0 {
			continue
		}
		rivals, err := rivalriesOf(s, e.ID, shape)
		if err != nil {
			return nil, err
		}
		found = append(found, rivals...)
	}
	return found, nil
}

func rivalriesOf(s *repo.Snapshot, id objects.ID, shape *merge.Shape) (found []Rivalry, err error) {
	lost, lostErr := s.RequireEntry(id) // A line has positions and parents of its own.
	home, err := query.Open(s, repo.ViewSpec{Location: repo.Location{Branch: shape.Branch}, Frontier: s.Frontier()})
	if err = cmp.Or(lostErr, err); err != nil {
		return nil, err
	}
	seen, err := pastOf(s, lost)
	if err != nil {
		return nil, err
	}
	resolutions, err := appliedResolutions(home)
	if err != nil {
		return nil, err
	}
	for _, r := range resolutions {
		entries, err := home.Entries(append([]int{r.Commit}, r.Resolves...))
		if err != nil {
			return nil, err
		}
		ids := lists.Map(entries, query.EntryID)
		if position, _, err := s.Position(ids[0]); err != nil {
			return nil, err
		} else if seen.has(position) {
			continue
		}
		among := func(list []objects.ID) int {
			return slices.IndexFunc(ids[1:], func(id objects.ID) bool { return slices.Contains(list, id) })
		}
		if at := among(shape.Resolves); at >= 0 {
			found = append(found, Rivalry{ResolvedTwice, lost.ID, ids[0], ids[1+at]})
		} else if at := among(shape.Keeps); at >= 0 {
			mutual, err := closesKept(s, shape, ids[0])
			if err != nil {
				return nil, err
			} else if mutual {
				found = append(found, Rivalry{ResolvedMutually, lost.ID, ids[0], ids[1+at]})
			}
		}
	}
	return found, nil
}

// closesKept reports whether a resolution with some shape closes a commit that another keeps.
func closesKept(s *repo.Snapshot, shape *merge.Shape, other objects.ID) (bool, error) {
	theirs, err := s.ShapeOf(other)
	return theirs != nil && overlap(shape.Resolves, theirs.Keeps), err
}

// appliedResolutions returns, in order, the resolutions that v applies.
func appliedResolutions(v *query.View) (applied []merge.Resolution, err error) {
	resolutions, err := v.Tree().Resolutions()
	for _, r := range resolutions {
		if verdict, err := v.Tree().Verdict(r.Commit); err != nil {
			return nil, err
		} else if verdict.State == merge.Applied {
			applied = append(applied, r)
		}
	}
	return applied, err
}

// keptAndClosed returns the commits that the resolutions in a fork keep, and that the opposite resolutions
// have closed on main. The fork's side is not whole without them.
func keptAndClosed(v *query.View, rivalries []Rivalry) (sides []*history.Entry, err error) {
	for _, r := range rivalries {
		if r.Kind != ResolvedMutually {
			continue
		}
		lost, lostErr := v.ShapeOf(r.Lost)
		stands, err := v.ShapeOf(r.Stands)
		if err = cmp.Or(lostErr, err); err != nil {
			return nil, err
		}
		for _, id := range lost.Keeps {
			if slices.Contains(stands.Resolves, id) && !slices.Contains(lists.Map(sides, query.EntryID), id) {
				e, err := v.RequireEntry(id)
				if err != nil {
					return nil, err
				}
				sides = append(sides, e)
			}
		}
	}
	slices.SortFunc(sides, func(a, b *history.Entry) int { return a.Position - b.Position })
	return sides, nil
}

// Alternatives is a file as each of two rival resolutions would have it, with the edits made since on
// both sides.
type Alternatives struct{ Ours, Theirs query.Version }

// setAgainstRivals marks the files about which a fork's resolutions disagree with their rivals, and adds
// those that only the rivals change. v is main, and in won the fork has won. Merging the fork's changes
// cannot show this: it would take a line that main's resolution left out, and keep one that the fork's did.
func setAgainstRivals(v *query.View,
	files []Contested, fork *history.Fork, rivalries []Rivalry, won, ours *query.View,
) ([]Contested, error) {
	asStands, asLost, err := justAfterRivals(v, fork, rivalries, won)
	if err != nil {
		return nil, err
	}
	toTheirs, theirsErr := changesBetween(ours, asStands, won)
	toOurs, oursErr := changesBetween(ours, asLost, won)
	concerned, err := filesOfRivals(v, rivalries)
	if err = cmp.Or(theirsErr, oursErr, err); err != nil {
		return nil, err
	}
	// Main's resolution may have merged a file into another, which the fork's keeps apart. It then comes apart.
	files = slices.DeleteFunc(files, func(c Contested) bool {
		return c.Ours.Exists() && slices.ContainsFunc(toTheirs, func(flip Contested) bool {
			return !flip.Ours.Exists() && flip.New.Exists() && flip.New.ID == c.New.ID && concerned[c.New.ID]
		})
	})
	for _, flip := range toTheirs {
		if !concerned[flip.Old.ID] && !concerned[flip.New.ID] {
			continue
		}
		sides := Alternatives{Ours: flip.Ours}
		if sides.Theirs, err = flip.chosenWhole(textdiff.PreferTheirs); err != nil {
			return nil, err
		}
		if at := slices.IndexFunc(toOurs, flip.isSameFile); at >= 0 {
			if sides.Ours, err = toOurs[at].chosenWhole(textdiff.PreferOurs); err != nil {
				return nil, err
			}
		}
		if agree, err := sameVersion(sides.Ours, sides.Theirs); err != nil {
			return nil, err
		} else if agree {
			continue
		}
		at := slices.IndexFunc(files, flip.isSameFile)
		if at < 0 {
			if flip.Ours.Exists() { // The fork's changes leave it as it is.
				flip.Delta = query.Delta{Old: flip.Ours, New: flip.Ours, SameContent: true}
			} else if err := newCopyFinder(ours).leaveOutRepeats(&flip, files); err != nil {
				return nil, err
			}
			at, files = len(files), append(files, flip)
		}
		files[at].Clash |= query.ResolvedOtherwise
		files[at].Alternatives = &sides
	}
	return files, nil
}

// chosenWhole is Chosen, but one side wins each run of changed lines that both touch. Line by line, two
// orders of the same lines could merge into a text that lacks one of them.
func (c Contested) chosenWhole(side textdiff.Preference) (query.Version, error) {
	c.byRuns = true
	return c.Chosen(side)
}

// justAfterRivals returns main without what builds on the resolutions that stand, and won without the
// fork's commits after those that lost.
func justAfterRivals(v *query.View,
	fork *history.Fork, rivalries []Rivalry, won *query.View,
) (asStands, asLost *query.View, err error) {
	losers, losersErr := v.Losers()
	displaced, err := won.Losers()
	if err = cmp.Or(losersErr, err); err != nil {
		return nil, nil, err
	}
	stands := lists.Set(lists.Map(rivalries, func(r Rivalry) objects.ID { return r.Stands }))
	first := slices.IndexFunc(displaced, func(e *history.Entry) bool { return stands[e.ID] })
	later := slices.DeleteFunc(slices.Clone(displaced[max(first, 0):]), func(e *history.Entry) bool {
		return stands[e.ID]
	})
	last := slices.Index(ForkCommits(fork), rivalries[len(rivalries)-1].Lost)
	asStands, asLost = v.EditableCopy(), won.EditableCopy()
	return asStands, asLost, cmp.Or(
		asStands.Editable.KeepAside(slices.Concat(losers, later)),
		asLost.Editable.KeepAside(slices.Concat(displaced, fork.Commits[last+1:])))
}

// changesBetween returns the difference between two views as changes to the files of v.
func changesBetween(v *query.View, from, to *query.View) ([]Contested, error) {
	deltas, err := query.Compare(from, to)
	if err != nil {
		return nil, err
	}
	return pairWithOurs(v, deltas)
}

// filesOfRivals returns the files that rival resolutions change, or the commits that they resolve.
func filesOfRivals(v *query.View, rivalries []Rivalry) (map[merge.FileID]bool, error) {
	var resolutions []*history.Entry
	for _, r := range rivalries {
		for _, id := range [...]objects.ID{r.Lost, r.Stands} {
			e, err := v.RequireEntry(id)
			if err != nil {
				return nil, err
			}
			resolutions = append(resolutions, e)
		}
	}
	commits, err := withResolved(v, resolutions...)
	files := map[merge.FileID]bool{}
	for _, e := range commits {
		changes, err := v.ShapeOf(e.ID)
		if err != nil {
			return nil, err
		} else if changes == nil {
			continue
		}
		for _, change := range changes.Changes {
			files[change.File()] = true
		}
	}
	return files, err
}

func (c Contested) isSameFile(other Contested) bool {
	if c.Ours.Exists() || other.Ours.Exists() {
		return c.Ours.ID == other.Ours.ID
	}
	return c.FileID() == other.FileID()
}

// sameVersion reports whether two versions have the same path, mode and content.
func sameVersion(a, b query.Version) (bool, error) {
	if !a.Exists() || a.Path != b.Path || a.Mode != b.Mode {
		return !a.Exists() && !b.Exists(), nil
	}
	return sameBytes(a, b)
}
