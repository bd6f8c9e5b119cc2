package query

import (
	"slices"

	"fvc/internal/history"
	"fvc/internal/history/objectio"
	"fvc/internal/repo"
	"fvc/objects"
)

// Present returns the outlook on a place as it is now, with the pending commits
// of viewer. A fork that has ended gives way to main.
func Present(s *repo.Snapshot, place repo.Location, viewer objects.Key) (repo.ViewSpec, error) {
	o := repo.ViewSpec{Location: place, Frontier: s.Frontier()}
	wanted, err := s.WantedTexts()
	if err != nil {
		return o, err
	}
	for _, e := range wanted {
		if e.Kind == objects.KindCommit {
			o.Without = append(o.Without, e.ID)
		}
	}
	if o.Branch != "" && o.At.IsZero() {
		o.Fork = objects.ID{} // A fork of a branch can be looked at, but not worked on.
	} else if o.Branch == "" && !o.Fork.IsZero() {
		forks, _, err := s.Aside()
		if err != nil {
			return o, err
		}
		if o.Fork = (objects.ID{}); ForkWith(forks, place.Fork) != nil {
			o.Fork = ForkWith(forks, place.Fork).ID()
		}
	}
	if !viewer.IsZero() && place.At.IsZero() {
		err = addPending(s, &o, viewer)
	}
	return o, err
}

// addPending adds a viewer's pending commits to an outlook. A proposal that
// resolves its fork ends that fork, since the next commit may pay for it. A
// resolution under review may never pass, so the fork is shown without it.
func addPending(s *repo.Snapshot, o *repo.ViewSpec, viewer objects.Key) error {
	pending, err := Pending(s, viewer)
	if err != nil {
		return err
	}
	for _, p := range pending {
		o.Proposals = append(o.Proposals, p.ID)
		if ends, err := resolves(s, p.Operation, p.Content, o.Fork); err != nil {
			return err
		} else if ends {
			o.Fork = objects.ID{}
		}
	}
	underReview, err := UnderReview(s)
	if err != nil {
		return err
	}
	for _, e := range underReview {
		if e.Author != viewer || e.Hidden {
			continue
		}
		op, err := s.Operation(e.ID)
		if err != nil {
			return err
		}
		if ends, err := resolves(s, op, nil, o.Fork); err != nil {
			return err
		} else if !ends {
			o.Proposals = append(o.Proposals, e.ID)
		}
	}
	return nil
}

// resolves reports whether a commit resolves a fork. Its shape may be in content.
func resolves(s *repo.Snapshot, commit *objects.Operation, content objectio.Memory, fork objects.ID) (bool, error) {
	if fork.IsZero() {
		return false, nil
	}
	shape, err := s.Trial(content).Shape(commit)
	return shape != nil && slices.Contains(shape.Resolves, fork), err
}

func ForkWith(forks []*history.Fork, commit objects.ID) *history.Fork {
	for _, fork := range forks {
		if slices.ContainsFunc(fork.Commits, func(e *history.Entry) bool { return e.ID == commit }) {
			return fork
		}
	}
	return nil
}
