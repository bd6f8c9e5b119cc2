package query

import (
	"errors"
	"slices"

	"fvc/internal/history"
	"fvc/internal/repo"
	"fvc/objects"
)

// Here returns the spec that HEAD stands for: the present of the working tree's location. While the tree
// shows a tag or another past revision, it is that very view, which later reordering does not change.
func Here(s *repo.Snapshot, viewer objects.Key) (repo.ViewSpec, error) {
	state, err := s.WorkState()
	if errors.Is(err, repo.ErrBare) {
		return Present(s, repo.Location{}, viewer)
	} else if err != nil {
		return repo.ViewSpec{}, err
	}
	spec := state.Base
	if spec.At.IsZero() || spec.Frontier.Equal(s.Frontier()) {
		return Present(s, spec.Location, viewer)
	}
	spec.Without = nil
	spec.Without, err = lostSince(s, spec)
	return spec, err
}

// lostSince returns the commits of an earlier view that are hidden now, or whose text is missing.
func lostSince(s *repo.Snapshot, spec repo.ViewSpec) (lost []objects.ID, err error) {
	unreadable, err := UnreadableCommits(s)
	if err != nil || len(unreadable) == 0 {
		return nil, err
	}
	then, err := Open(s, spec)
	if err != nil {
		return nil, err
	}
	for _, id := range unreadable {
		e, err := then.Find(id)
		if err != nil {
			return nil, err
		}
		if e != nil && !e.Hidden && e.Position <= then.Last {
			lost = append(lost, id)
		}
	}
	return lost, nil
}

// withholdHidden keeps a trial of the past from giving out the texts of those of some commits that are hidden now.
func withholdHidden(s *repo.Snapshot, trial *history.History, ids []objects.ID) error {
	if len(ids) == 0 {
		return nil
	}
	hidden, err := s.HiddenEntries()
	if err != nil {
		return err
	}
	return trial.HideAll(slices.DeleteFunc(slices.Clone(ids), func(id objects.ID) bool {
		return !slices.ContainsFunc(hidden, func(e *history.Entry) bool { return e.ID == id })
	}))
}

// Until returns v as it was just after a position.
func (v *View) Until(position int) *View { return &View{Reader: v.Reader, Last: position} }

// pastPlace is where an operation stands in a view whose order is not the present one.
type pastPlace struct {
	view     *View
	position int
}

// rebind gives d, which v has described, the entry that the present order has for it. Callers can then ask
// a snapshot about it, and Effect still shows what it did in v.
func (v *View) rebind(d *Description) error {
	latest := v.Latest()
	if v.ShownLine() == "" && v.Frontier().Equal(latest.Frontier()) {
		return nil
	}
	e, err := latest.Find(d.ID)
	if e == nil {
		return err
	}
	d.past, d.Entry = &pastPlace{v, d.Position}, e
	if e.Hidden {
		d.past, d.Note = nil, objects.Note{}
	}
	return nil
}

// TagDiffers reports whether a tag names other files than the revision that it was made of shows. A tag can
// only name a commit in its author's present order, and the revision may be from an earlier one.
func TagDiffers(s *repo.Snapshot, name string, of *Revision) (bool, error) {
	tag, err := FindTag(s, name)
	if tag == nil {
		return false, err
	}
	spec, err := TagSpec(s, tag)
	if err != nil || spec.Frontier.Equal(of.Spec.Frontier) && spec.Branch == of.Spec.Branch {
		return false, err
	}
	patches, err := PatchesBetween(s, of.Spec, spec, nil)
	return len(patches) > 0, err
}

// TagsAsOnMain returns the ids of those tags that surely name a state which main's present order has too.
// Such a tag is on the trunk, so all that comes before it is its past, and nothing later has hidden, unhidden
// or resolved any of that. To find the tree of any other takes a rewind.
func TagsAsOnMain(s *repo.Snapshot, tags []*Tag) (map[objects.ID]bool, error) {
	same := map[objects.ID]bool{}
	resolutions, err := s.Tree().Resolutions()
	if err != nil || len(tags) == 0 {
		return same, err
	}
	resolved := map[int][]int{} // by where the resolution, or what it waited for, stands
	for _, r := range resolutions {
		e, err := s.Entry(r.Commit)
		if err != nil {
			return nil, err
		}
		turn, err := Main(s).TurnOf(e.ID)
		if err != nil {
			return nil, err
		}
		resolved[turn] = append(resolved[turn], r.Resolves...)
	}
	earliest := s.Len() // the first position that a later operation has acted on
	for position := s.Len() - 1; position >= tags[0].Position; position-- {
		e, err := s.Entry(position)
		if err != nil {
			return nil, err
		}
		earliest = slices.Min(slices.Concat([]int{earliest}, e.Flipped, resolved[position]))
		if e.Kind == objects.KindTag && e.Trunk && earliest > position {
			same[e.ID] = true
		}
	}
	return same, nil
}
