package query

import (
	"slices"

	"fvc/internal/history/objectio"
	"fvc/internal/repo"
	"fvc/objects"
)

// Present returns the spec of the current view at a location, including the pending commits of viewer,
// which may be zero. If the location is a fork that has ended, it returns main instead. A proposed branch is
// shown without viewer's commits.
func Present(s *repo.Snapshot, location repo.Location, viewer objects.Key) (repo.ViewSpec, error) {
	spec := repo.ViewSpec{Location: location, Frontier: s.Frontier()}
	wanted, err := s.WantedTexts()
	if err != nil {
		return spec, err
	}
	for _, e := range wanted {
		if e.Kind == objects.KindCommit {
			spec.Without = append(spec.Without, e.ID)
		}
	}
	if !spec.Proposer.IsZero() {
		if err := addProposed(s, &spec); err != nil || !spec.Proposer.IsZero() {
			return spec, err
		}
	}
	if spec.Branch != "" && spec.At.IsZero() {
		spec.Fork = objects.ID{} // A fork of a branch can be looked at, but not worked on.
	} else if spec.Branch == "" && !spec.Fork.IsZero() {
		forks, _, err := s.Aside()
		if err != nil {
			return spec, err
		}
		spec.Fork = (objects.ID{})
		if ForkWith(forks, location.Fork) != nil {
			spec.Fork = ForkWith(forks, location.Fork).ID()
		}
	}
	if !location.At.IsZero() {
		err := addStackAt(s, &spec)
		return spec, err
	}
	private, err := addPrivate(s, &spec)
	if err == nil && !private && !viewer.IsZero() {
		err = addPending(s, &spec, viewer)
	}
	return spec, err
}

// addStackAt makes spec show the proposal or private commit that it is at, if it is at one.
func addStackAt(s *repo.Snapshot, spec *repo.ViewSpec) error {
	p, err := s.Bag.Find(spec.At)
	if p != nil {
		spec.Proposals, err = stackUnder(s, p.ID)
	} else if err == nil {
		spec.Proposals, err = privateUpTo(s, spec.At)
	}
	return err
}

// addPending adds a viewer's pending commits to spec. If a proposal resolves the fork that spec shows,
// spec moves to main, since the viewer's next commit may pay for that proposal. A resolution under review
// may never pass, so it is left out and the fork still shows.
func addPending(s *repo.Snapshot, spec *repo.ViewSpec, viewer objects.Key) error {
	pending, err := Pending(s, viewer)
	if err != nil {
		return err
	}
	for _, p := range pending {
		spec.Proposals = append(spec.Proposals, p.ID)
		if ends, err := resolves(s, p.Operation, p.Content, spec.Fork); err != nil {
			return err
		} else if ends {
			spec.Fork = objects.ID{}
		}
	}
	underReview, err := UnderReview(s)
	if err != nil {
		return err
	}
	account, err := s.AccountOf(viewer)
	if err != nil {
		return err
	}
	for _, e := range underReview {
		if e.Author != account || e.Hidden {
			continue
		}
		op, err := s.Operation(e.ID)
		if err != nil {
			return err
		}
		if ends, err := resolves(s, op, nil, spec.Fork); err != nil {
			return err
		} else if !ends {
			spec.Proposals = append(spec.Proposals, e.ID)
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
